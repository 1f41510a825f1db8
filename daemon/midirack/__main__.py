"""`python -m midirack` is the `midirack` command."""

from midirack.cli import main

main()
