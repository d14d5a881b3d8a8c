from eidc.cli.main import main

main()
