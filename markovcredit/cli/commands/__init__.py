"""The commands, a file for each."""

from . import calibrate, defaults, formula, implied, models, price, risk, verify

COMMANDS = (
    defaults.defaults,
    models.models,
    formula.formula,
    verify.verify,
    price.price,
    calibrate.calibrate,
    implied.implied,
    risk.risk,
)
