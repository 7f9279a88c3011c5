"""papermill's YAML parameter files, read into the same settings as `-p` gives."""

from dataclasses import dataclass
from pathlib import Path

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

    def text_for(self, parameter: Parameter) -> str | None:
        if self.yaml_type == "null":
            return None
        if self.yaml_type == "bool" and "bool" in parameter.kinds:
            return str(self.text.lower() in YAML_TRUE)
        return self.text


def read_settings(path: Path) -> list[FileSetting]:
    try:
        document = yaml.compose(path.expanduser().read_bytes(), yaml.SafeLoader)  # bytes, so that it finds the encoding
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    except yaml.reader.ReaderError:
        raise UsageError(f"{path} is not text in UTF-8 or UTF-16: save it as UTF-8") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise UsageError(f"{path} is not valid YAML: {error}") from None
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
        settings[key.value] = FileSetting(key.value, value.value, value.tag.rpartition(":")[2], place)
    return list(settings.values())
