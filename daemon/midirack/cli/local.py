"""The commands that need no daemon: `run`, `check` and `ports`."""

from pathlib import Path
from typing import Annotated

import typer

from midirack.cli.terminal import ConfigFlag, JsonFlag, complain, print_json, print_table
from midirack.logs import start_logging
from midirack_devices.errors import InputError, MidirackError


def run(config: ConfigFlag = None) -> None:
    """Run the daemon. With no config, every MIDI input plays the GS engine."""
    from midirack import daemon
    from midirack.config.loader import load_config
    from midirack.default_rig import default_rig

    start_logging()
    daemon.run(load_config(config) if config else default_rig())


def check(file: Annotated[Path, typer.Argument(metavar="FILE")], as_json: JsonFlag = False) -> None:
    """Check a config, and the SoundFonts and certificates that it names."""
    from midirack.config.loader import load_config
    from midirack.control.connection import read_credentials

    try:
        config = load_config(file)
        if config.mqtt:
            read_credentials(config.mqtt)
        for device in config.devices.values():
            if device.soundfont:
                from midirack_engines.soundfont.bank import load_bank

                load_bank(device.soundfont)
    except InputError as error:
        if as_json:
            print_json({"ok": False, "errors": str(error).split("\n")})
        raise

    if as_json:
        devices = {
            name: device.model_dump(mode="json", exclude_unset=True)
            for name, device in config.devices.items()
        }
        routes = [route.summary() for route in config.routes]
        print_json({"ok": True, "name": config.name, "devices": devices, "routes": routes})
    else:
        print(f"The config is valid. Devices: {len(config.devices)}. Routes: {len(config.routes)}.")


def ports(as_json: JsonFlag = False) -> None:
    """List this machine's MIDI ports, serial ports and sound cards."""
    from serial.tools.list_ports import comports

    from midirack.audio.cards import card_names
    from midirack.config.patterns import stable_name
    from midirack.transports.backends import survey

    backends = survey()
    if not backends:
        complain("There is no MIDI service here: no ALSA sequencer or JACK server is running.")
    midi = [
        {
            "name": stable_name(name),
            "backend": backend.name,
            "input": name in backend.inputs,
            "output": name in backend.outputs,
        }
        for backend in backends
        for name in dict.fromkeys(backend.inputs + backend.outputs)
    ]
    serial = sorted(port.device for port in comports())
    try:
        cards = card_names()
    except MidirackError as error:
        complain(str(error))
        cards = []

    if as_json:
        print_json({"midi": midi, "serial": serial, "audio": cards})
        return
    print_table(
        [
            ("KIND", "DIRECTION", "NAME"),
            *(
                (port["backend"], " ".join(s for s in ("input", "output") if port[s]), port["name"])
                for port in midi
            ),
            *(("serial", "input output", name) for name in serial),
            *(("audio", "output", name) for name in cards),
        ]
    )
