"""What differs between operating systems, each thing decided in one place."""
