from afwatch.cli import main

main()
