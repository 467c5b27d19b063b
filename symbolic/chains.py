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
# # Chains of your own
#
# A chain is a start, and a function from a state to its moves. Its law $p(t) = p(0) e^{Qt}$ has a
# pole for each root of the characteristic polynomial of each block of states that lead to each
# other. One state gives a rational pole, two give a square root, and more give a sum over roots.

# %%
import sympy as sp

import markovcredit as mc

a, b, c, u, v, t = sp.symbols("a b c u v t", positive=True)
N = 2

# %% [markdown]
# ## Regime-switching contagion
#
# The economy turns bad at the rate $u$ and recovers at the rate $v$. After $k$ defaults each
# survivor has the hazard $a + kb$, and $c$ more in bad times.


# %%
def regime_moves(state):
    k, bad = state
    return {(k, 1 - bad): v if bad else u, (k + 1, bad): (N - k) * (a + k * b + c * bad)}


regimes = mc.MarkovChain(start=(0, 0), moves=regime_moves)
law = sp.Matrix([list(regimes.law(t).values())])
mc.verify(law.diff(t), law * regimes.generator()).require("proved")
survival = regimes.time_to(lambda state: state[0] >= 1).sf(t)
survival

# %% [markdown]
# Until the first default the chain stays in one block of two states. Its poles are $-m \pm w$, and
# the survival starts at 1 with the slope $-Na$.

# %%
m = N * a + (u + v + N * c) / 2
w = sp.sqrt((u + v + N * c) ** 2 - 4 * N * c * u) / 2
by_hand = sp.exp(-m * t) * (sp.cosh(w * t) + (m - N * a) * sp.sinh(w * t) / w)
mc.verify(survival, by_hand).require("proved")

# %% [markdown]
# ## Enhanced risk
#
# In the manner of Davis and Lo, a default multiplies the survivors' hazard $a$ by $1 + c$, until
# calm returns at the rate $v$. The count only rises, so there is no cycle. The second default comes
# in the enhanced state, or else after calm has returned, which gives its mean.


# %%
def enhanced_moves(state):
    k, enhanced = state
    return {(k + 1, 1): (N - k) * a * (1 + c * enhanced), (k, 0): v * enhanced}


enhanced = mc.MarkovChain(start=(0, 0), moves=enhanced_moves)
second = enhanced.time_to(lambda state: state[0] >= 2)
leaving = (N - 1) * a * (1 + c) + v
mean = 1 / (N * a) + 1 / leaving + v / leaving / ((N - 1) * a)
mc.verify(second.mean(), mean).require("proved")
second.sf(t)

# %% [markdown]
# ## Convex contagion
#
# In a mean-field model the hazard depends on the share that has defaulted, here as
# $a + b (k/n)^2$. The count is a birth chain with rates $\lambda_k$, so
#
# $$P(k) = \lambda_0 \cdots \lambda_{k-1} \sum_{i \le k}
#   \frac{e^{-\lambda_i t}}{\prod_{j \le k,\, j \ne i} (\lambda_j - \lambda_i)}.$$
#
# A question about two defaults among 125 names needs only three states.

# %%
n = 125
rates = [(n - k) * (a + b * sp.Rational(k, n) ** 2) for k in range(n + 1)]
convex = mc.MarkovChain(start=0, moves=lambda k: {k + 1: rates[k]})
first = rates[:3]
terms = [sp.exp(-x * t) / sp.prod(y - x for y in first if y != x) for x in first]
mc.verify(convex.probability(t, {2}), rates[0] * rates[1] * sum(terms)).require("proved")

# %% [markdown]
# ## Rating migration
#
# A name moves between the grades A and B, and defaults from B at the rate $c$. It pays B
# $(v + c)/c$ visits on average, and each is $1/u$ years in A and $1/(v + c)$ in B.

# %%
ratings = mc.MarkovChain(start="A", moves={("A", "B"): u, ("B", "A"): v, ("B", "D"): c})
default = ratings.time_to({"D"})
mc.verify(default.mean(), (v + c) / c * (1 / u + 1 / (v + c))).require("proved")
mc.verify(default.pdf(t), default.cdf(t).diff(t)).require("proved")
default.pdf(t)

# %% [markdown]
# With a third grade the poles are the roots of a cubic. The formula is a sum over them, which gives
# as many digits as are asked for.

# %%
moves = {("A", "B"): 0.1, ("B", "A"): 0.05, ("B", "C"): 0.1, ("C", "B"): 0.1, ("C", "D"): 0.2}
default = mc.MarkovChain(start="A", moves=moves).time_to({"D"})
print(sp.N(default.sf(t).subs(t, 5), 30), default.sf(5, digits=30))
default.sf(t)
