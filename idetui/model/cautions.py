"""Notices about a model's expressions, where another program would read the same text otherwise."""

from idetui.expressions import hints
from idetui.model.model import Model


def cautions(model: Model) -> list[str]:
    formulas = {"parameters": model.parameters, "terms": model.terms, "measures": model.measures}
    written = [(section, name, one.text) for section, named in formulas.items() for name, one in named.items()]
    texts = [(f"{section}.{name}", text) for section, name, text in written if name not in model.lists]
    for name, species in model.species.items():
        texts += [(f"species.{name}.start", start.text) for start in species.starts]
        texts.append((f"species.{name}.next", species.next.text))
    for name, kernel in model.kernels.items():
        texts += [(f"kernels.{name}.{argument}", text) for argument, text in kernel.written.items()]
    return list(dict.fromkeys(f"{key}: {notice}" for key, text in texts for notice in hints.notices(text)))
