"""`python -m specstate`."""

from specstate.cli import main

raise SystemExit(main())
