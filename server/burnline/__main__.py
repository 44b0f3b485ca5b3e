from burnline.cli import program

program()
