#!/usr/bin/env python
from gasbilling.cli import main

if __name__ == "__main__":
    main()
