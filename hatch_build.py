"""Puts the notebooks, data and docs inside a wheel's package, so that the repository holds one copy of them."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

BUNDLED = (
    "notebooks/*.ipynb",
    "data/**/*.csv",
    "data/**/*.npz",
    "data/**/*.md",
    "docs/**/*.md",
    "docs/**/*.png",
    "docs/**/*.svg",
    "README.md",
)


class BundleHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":  # an editable install reads them where they are
            root = Path(self.root)
            for pattern in BUNDLED:
                for path in root.glob(pattern):
                    build_data["force_include"][str(path)] = f"wtfd_lib/_bundled/{path.relative_to(root).as_posix()}"
