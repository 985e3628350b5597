from masscert.cli import main

main()
