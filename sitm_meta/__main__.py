"""``python -m sitm_meta`` is ``sitm``."""

from sitm_meta.cli import main

if __name__ == "__main__":
    main()
