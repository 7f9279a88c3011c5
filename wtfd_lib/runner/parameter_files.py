"""papermill's YAML parameter files, read into the same settings as `-p` gives."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from wtfd_lib.runner.parameters import Parameter, UsageError

YAML_TRUE = ("yes", "true", "on")


@dataclass(frozen=True)
class FileSetting:
    """A value as it was typed. YAML's own guess at its type is used only where it fits the parameter.

    YAML would take the turbine NO for false, 010 for 8, 12:30 for 750, and 1e-5 for text.
    """

    name: str
    text: str
    yaml_type: str
    place: str  # for messages

    def value_for(self, parameter: Parameter) -> Any:
        try:
            return parameter.parse(self._text_for(parameter))
        except UsageError as error:
            raise UsageError(f"{self.place}: {error}") from None

    def _text_for(self, parameter: Parameter) -> str | None:
        if self.yaml_type == "null":
            return None
        if self.yaml_type == "bool" and "bool" in parameter.kinds:
            return str(self.text.lower() in YAML_TRUE)
        return self.text


def _read_document(path: Path) -> yaml.Node | None:
    """None if the file is empty."""
    try:
        return yaml.compose(path.expanduser().read_bytes(), yaml.SafeLoader)  # bytes, so that it finds the encoding
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    except yaml.reader.ReaderError:
        raise UsageError(f"{path} is not text in UTF-8 or UTF-16: save it as UTF-8") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise UsageError(f"{path} is not valid YAML: {error}") from None


def read_settings(path: Path) -> list[FileSetting]:
    document = _read_document(path)
    if document is None:
        return []
    if not isinstance(document, yaml.MappingNode):
        raise UsageError(f"{path} must hold lines of the form `name: value`, with a space after the colon")
    settings: dict[str, FileSetting] = {}
    for key, value in document.value:
        place = f"{path}, line {key.start_mark.line + 1}"
        if not isinstance(key, yaml.ScalarNode) or not isinstance(value, yaml.ScalarNode):
            raise UsageError(
                f"{place}: a parameter takes one value. --sweep tries several, and channels are one text with commas"
            )
        if key.value in settings:
            raise UsageError(f"{place}: {key.value} is given twice")
        yaml_type = value.tag.removeprefix("tag:yaml.org,2002:")
        settings[key.value] = FileSetting(key.value, value.value, yaml_type, place)
    return list(settings.values())
