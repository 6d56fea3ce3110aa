"""`tocsin radios`."""

import shutil

import click

from tocsin.audio.live import card
from tocsin.cli.output import complain, say, say_json
from tocsin.cli.verbs import json_option


@click.command("radios")
@json_option
def command(as_json: bool) -> None:
    """List the sound cards, as --radio takes them."""
    cards = card.cards()
    for each in cards:
        is_first = next(other for other in cards if other.name == each.name) is each
        radio = f"sound:{each.name if is_first else each.number}"
        if as_json:
            sides = {"inputs": each.inputs, "outputs": each.outputs}
            say_json({"radio": radio, **sides, "system": each.system, "default": each.is_default})
        else:
            default = ", the default" * each.is_default
            say(f"{radio}  ({each.system}, {each.inputs} in, {each.outputs} out{default})")
    if not cards:
        complain("there is no sound card")
    if shutil.which("rtl_sdr") and not as_json:
        say("rtl_sdr:  (the first dongle, if one is plugged in; `rtl_test` lists their serials)")
