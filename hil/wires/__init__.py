"""The rig's samples as the bytes that real equipment sends."""
