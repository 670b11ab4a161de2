"""``python -m leo_gs`` is the ``leo-gs`` command."""

from leo_gs.cli import main

raise SystemExit(main())
