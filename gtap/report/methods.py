"""A methods paragraph for a run, and the papers that it should cite."""

from dataclasses import fields

from gtap.search.stages import Strategy


def describe_stages(strategy: Strategy) -> str:
    """The stages in order, each with the options that are not its defaults."""
    described = []
    for stage in strategy:
        values = ((option, getattr(stage, option.name)) for option in fields(stage))
        changed = [f"{o.name} = {str(value).lower()}" for o, value in values if value != o.default]
        described.append(stage.name + (f" ({', '.join(changed)})" if changed else ""))
    return " → ".join(described)
