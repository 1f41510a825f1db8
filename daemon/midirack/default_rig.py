"""The rig that runs when there is no config: everything plays the GS engine."""

from typing import Any, Final

from midirack.config.loader import config_from
from midirack.config.model import Config
from midirack.config.patterns import stable_name
from midirack.transports.backends import is_own, survey

_BRIDGES: Final = ("system:", "system_midi:", "a2j:", "alsa_midi:", "Midi-Bridge:")
"""The JACK clients that mirror ALSA's ports. Listening to both would double every note."""


def default_rig() -> Config:
    node = config_from({}).name
    devices: dict[str, Any] = {
        "gs": {"engine": "gs"},
        "a": {"virtual": "midirack A"},
        "b": {"virtual": "midirack B"},
    }
    routes = [{"from": "a", "to": "gs.a"}, {"from": "b", "to": "gs.b"}]
    backends = survey()
    for backend in backends:
        names = [stable_name(name) for name in backend.inputs]
        for full_name, name in zip(backend.inputs, names, strict=True):
            is_mirror = backend is not backends[0] and name.startswith(_BRIDGES)
            if is_mirror or is_own(name, node) or not name.isprintable():
                continue
            device = f"input-{len(routes) - 1}"
            pattern = name if names.count(name) == 1 else full_name
            devices[device] = {"port": pattern, "backend": backend.name}
            routes.append({"from": device, "to": "gs.a"})
    return config_from({"devices": devices, "routes": routes})
