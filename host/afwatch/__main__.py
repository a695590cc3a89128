"""Where the ``afwatch`` command and ``python -m afwatch`` start."""

import gc


def run() -> None:
    # Importing pandas makes a great many objects that live to the end. Searching them for
    # garbage, as they arrive and again at exit, would take a third of a short analysis.
    gc.set_threshold(200_000)
    from afwatch.cli import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
