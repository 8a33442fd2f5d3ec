from evopool.cli import main

main()
