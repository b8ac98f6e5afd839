"""CAN frames to samples and requests to frames, for any car with a DBC and a profile."""

from runtime.io.can import late_mf4

late_mf4.import_python_can()
