from eplugin.cli.main import main

main()
