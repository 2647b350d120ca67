from slewth.cli.app import main

main()
