"""The `nshape` command. Run as a script, it starts without the package and so without NumPy."""

import importlib
import signal
import sys


def main() -> None:
    native = importlib.import_module(f"{__package__}._native" if __package__ else "_native")
    # Python's handler would put Ctrl-C off until the program has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(native.main(sys.argv[1:]))


if __name__ == "__main__":
    main()
