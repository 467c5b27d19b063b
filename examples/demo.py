"""The five-year law of the iTraxx 2004 chain, to 50 digits."""

from pathlib import Path

import markovcredit as mc

print(mc.load(Path(__file__).with_name("itraxx-2004.toml")).defaults(5, digits=50))
