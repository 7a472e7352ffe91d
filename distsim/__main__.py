"""`python -m distsim`."""

from distsim.cli import main

main()
