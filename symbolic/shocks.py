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
# # Shocks in discrete time
#
# In Mitov's model each shock $j$ comes in a period with probability $1 - q_j$, independently of all
# else, and brings down a set of names. A name defaults at the first shock that hits it.

# %%
import sympy as sp

import markovcredit as mc

q_1, q_2, q, p, rho = sp.symbols("q_1 q_2 q p rho")
inside = dict.fromkeys([q_1, q_2, q, p, rho], (0, 1))
t, s = sp.symbols("t s", integer=True, positive=True)
model = mc.Shocks(names=2, shocks={0: 1 - q_1, 1: 1 - q_2, (0, 1): 1 - q}, discrete=True)
model.defaults(t)

# %% [markdown]
# ## Marginals and joint survival (Proposition 1)
#
# Shock $j$ stays away for $t$ periods with probability $q_j^t$. For all names to pass their times,
# each shock must stay away until the latest time of a name that it hits. With $a_{ij} = 1$ if shock
# $j$ hits name $i$,
#
# $$P(\tau_1 > t_1, \dots, \tau_N > t_N) = \prod_j q_j^{\max_i a_{ij} t_i}.$$
#
# One name alone is geometric, with $Q_i = \prod_j q_j^{a_{ij}}$.

# %%
Q = q_1 * q
at_t = model.default_probability(t) - model.default_probability(t - 1)
mc.verify(Q ** (t - 1) * (1 - Q), at_t, inside).require("proved")
mc.verify(q_1**t * (q_2 * q) ** (t + s), model.joint_survival([t, t + s]), inside).require("proved")

# %% [markdown]
# The paper lets the shock time $k$ in $q^{k-1}(1 - q)$ run from 0. It must run from 1, or the
# chances add up to $1/q$.

# %%
k = sp.Symbol("k", integer=True, nonnegative=True)
mc.verify(sp.Sum(q ** (k - 1) * (1 - q), (k, 1, sp.oo)), 1, inside).require("proved")
mc.verify(sp.Sum(q ** (k - 1) * (1 - q), (k, 0, sp.oo)), 1, inside).require("refuted")

# %% [markdown]
# ## The default correlation (2)
#
# Defaults have the same correlation as survivals. Two names both survive $T$ periods with
# probability $(q_i q_j q)^T$, in which the common shock counts once. So
#
# $$\rho = \frac{(q_i q_j q)^T - (q_i q)^T (q_j q)^T}
#   {\sqrt{(q_i q)^T (q_j q)^T (1 - (q_i q)^T)(1 - (q_j q)^T)}}.$$

# %%
one = q_1**t * q**t
other = q_2**t * q**t
covariance = q_1**t * q_2**t * q**t - one * other
correlation = covariance / sp.sqrt(one * (1 - one)) / sp.sqrt(other * (1 - other))
mc.verify(correlation, model.correlation(t), inside).require("proved")

# %% [markdown]
# ## The estimator (3)
#
# The product of the two survivals, over the joint survival, is $q^T$. In terms of the data,
#
# $$q^T = \frac{(1 - p_i)(1 - p_j)}
#   {(1 - p_i)(1 - p_j) + \rho_{ij} \sqrt{p_i (1 - p_i) p_j (1 - p_j)}}.$$
#
# For $N$ names the estimator averages $q$ over all pairs, and then sets $q_i = (1 - p_i)^{1/T} / q$
# so that each marginal is exact. For like names it gives $q^T = (1 - p) / (1 - p(1 - \rho))$.

# %%
estimated = mc.CommonShock.estimate([p] * 3, rho, frequency=1)
mc.verify(1 - estimated.common, (1 - p) / (1 - p * (1 - rho)), inside).require("proved")
mc.verify([estimated.default_probability(1), estimated.correlation(1)], [p, rho], inside).require(
    "proved"
)

# %% [markdown]
# A name that is safer than the common shock would need $q_i > 1$. The library refuses that.

# %%
try:
    mc.CommonShock.estimate([0.05, 0.05, 0.0001], 0.3, frequency=12)
except mc.InadmissibleError as error:
    print(error)

# %% [markdown]
# ## The law of the count
#
# If the common shock stays away, the count is binomial. If it comes, all $N$ names default:
#
# $$P(k) = q^t \binom Nk q_1^{(N-k)t} (1 - q_1^t)^k + (1 - q^t) \, 1_{k = N}.$$
#
# Section 5 of the paper leaves out the last term, so its law adds up to $q^t$ only.

# %%
N = sp.Symbol("N", integer=True, positive=True)
law = mc.CommonShock(names=N, own=1 - q_1, common=1 - q, discrete=True).defaults(t)
printed = q**t * sp.binomial(N, k) * q_1 ** ((N - k) * t) * (1 - q_1**t) ** k
corrected = printed + (1 - q**t) * sp.KroneckerDelta(k, N)
mc.verify(law, sp.Lambda(k, printed), inside).require("refuted")
mc.verify(law, sp.Lambda(k, corrected), inside).require("proved")
