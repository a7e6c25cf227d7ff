from specstate.cli import command

command()
