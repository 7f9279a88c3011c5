from wtfd_lib.runner.cli import main

raise SystemExit(main())
