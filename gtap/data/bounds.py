"""Settings that are numbers within a range."""

import math
from dataclasses import Field, field
from typing import Any


def bounded(default: Any, least: float, most: float = math.inf) -> Any:
    """A dataclass field for such a number."""
    return field(default=default, metadata={"range": (least, most)})


def range_fault(option: Field, value: Any) -> str:
    """Empty if the value is allowed. None always is."""
    least, most = option.metadata.get("range", (None, None))
    if least is None or value is None or least <= value <= most:
        return ""
    allowed = f"{least:g} or more" if most == math.inf else f"{least:.10g} to {most:.10g}"
    return f"{option.name} must be {allowed}, not {float(value):.15g}"
