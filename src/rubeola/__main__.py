from rubeola.cli import main

main()
