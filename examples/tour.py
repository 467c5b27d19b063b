# ---
# jupyter:
#   jupytext:
#     formats: py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A tour of markovcredit
#
# One model, answered three ways; then prices, a fit, and a portfolio from a file. Open this from
# the `examples` folder, where its files are.

# %%
import sympy as sp

import markovcredit as mc

# %% [markdown]
# ## A formula
#
# Give a model symbols, and it answers in SymPy.

# %%
a, b, t = sp.symbols("a b t", positive=True)
law = mc.Contagion(names=3, hazard=a, jumps=b).defaults(t)
law

# %% [markdown]
# Check a closed form of your own against it.

# %%
mc.verify(law.pmf(1), 3 * a * (sp.exp(-2 * (a + b) * t) - sp.exp(-3 * a * t)) / (a - 2 * b))

# %%
mc.verify(law.pmf(1), 3 * a * (sp.exp(-2 * (a + b) * t) - sp.exp(-3 * a * t)) / (a - b))

# %% [markdown]
# ## Floats, and proven digits
#
# The textbook matrix exponential loses the tail without a word. These floats do not.

# %%
pool = mc.Contagion(names=125, hazard="40bp", jumps=0)
pool.defaults(5, method="expm").pmf(125), pool.defaults(5).pmf(125)

# %%
pool.defaults(5, digits=50)

# %%
weak = pool.replace(jumps="1bp")
mc.plot({"3 months": weak.defaults(0.25, digits=5), "5 years": weak.defaults(5, digits=5)})

# %% [markdown]
# ## Prices and a fit

# %%
mc.price(mc.Tranche("3%", "6%", 5), mc.load("itraxx-2004.toml"), convention="continuous")

# %%
quotes = mc.read_quotes("itraxx-2004.csv")
start = mc.Contagion(names=125, hazard="30bp", jumps=dict.fromkeys([1, 7, 13, 19, 25, 46], "30bp"))
fit = mc.calibrate(start, quotes, convention="continuous")
fit

# %%
mc.plot(fit)

# %% [markdown]
# No single Gaussian correlation fits these quotes.

# %%
copula = mc.GaussianCopula(names=125, hazard=mc.HazardCurve.from_spreads({5: "42bp"}), rho=0)
roots = mc.implied_correlations(lambda rho: copula.replace(rho=rho), quotes[:5])
mc.plot({quote.instrument: found for quote, found in zip(quotes, roots, strict=False)})

# %% [markdown]
# ## A portfolio from a file

# %%
loans = mc.read_portfolio("loans.csv")
loans

# %%
losses = loans.losses(rho=0.2)
losses.mean(), losses.value_at_risk(0.999), losses.expected_shortfall(0.999)
