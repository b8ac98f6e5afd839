"""The rig as a process, in real time, on pseudo-terminals and loopback UDP."""
