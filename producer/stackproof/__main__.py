"""`python -m stackproof`."""

from stackproof.cli.launch import main

if __name__ == "__main__":
    main()
