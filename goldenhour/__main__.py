from goldenhour.cli import main

main()
