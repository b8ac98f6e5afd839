"""The real ports. Once open, none of them waits, raises, or gives more than its rate limit."""

import runtime.io.can  # noqa: F401  # it loads python-can without the slow MF4 reader
