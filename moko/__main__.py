"""Let `python -m moko` run the command."""

from moko.cli import main

if __name__ == "__main__":
    main()
