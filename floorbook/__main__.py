from floorbook.cli import main

main()
