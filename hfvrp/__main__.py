"""The start of `hfvrp` and of `python -m hfvrp`."""

import signal


def main() -> None:
    # The libraries take a second to load. Nothing can be lost yet, so Ctrl-C may end the process at once.
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    from hfvrp import cli

    signal.signal(signal.SIGINT, handler)
    cli.main()


if __name__ == "__main__":
    main()
