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
# # The correlated binomial
#
# $N$ like names each default with probability $p$. Let $p_n$ be the chance that a name defaults
# given that $n$ others have, and $\rho_n$ the correlation of two names under the same condition.
# The equation numbers are those of Mori, Kitsukawa and Hisakado.

# %%
import math

import sympy as sp

import markovcredit as mc

p, rho, decay, a, q = sp.symbols("p rho lambda a q")
N = sp.Symbol("N", integer=True, positive=True)
i, j, k, n = sp.symbols("i j k n", integer=True, nonnegative=True)
inside = {p: (0, 1), rho: (0, 1), decay: (0, sp.oo)}
model = mc.CorrelatedBinomial(names=N, p=p, rho=rho, decay=decay)
mc.CorrelatedBinomial(names=3, p=p, rho=rho).defaults()

# %% [markdown]
# ## The recursion (5, 6, 11, 12)
#
# Given $n$ defaults, two more names both default with probability $p_n p_{n+1}$. Their correlation
# is therefore $(p_n p_{n+1} - p_n^2) / (p_n (1 - p_n))$. Set that to $\rho_n$:

# %%
now, following = sp.symbols("p_n p_{n+1}")
(step,) = sp.solve((now * following - now**2) / (now * (1 - now)) - rho, following)
mc.verify(1 - step, (1 - now) * (1 - rho)).require("proved")

# %% [markdown]
# So the chance of survival shrinks by the factor $1 - \rho_n$ at each step:
#
# $$p_n = 1 - (1 - p) \prod_{i<n} (1 - \rho_i), \qquad \rho_i = \rho e^{-i\lambda}.$$
#
# Without damping this is $1 - (1 - p)(1 - \rho)^n$. Both solve the recursion, for every $n$.

# %%
given = sp.Lambda(n, 1 - (1 - p) * sp.Product(1 - rho * sp.exp(-i * decay), (i, 0, n - 1)))
damped_step = given(n) + (1 - given(n)) * rho * sp.exp(-n * decay)
mc.verify([given(0), given(n + 1)], [p, damped_step], inside).require("proved")
mc.verify(given(n).subs(decay, 0), 1 - (1 - p) * (1 - rho) ** n, inside).require("proved")

# %% [markdown]
# ## The law (9)
#
# That $n$ given names default has the chance $m_n = p_0 \cdots p_{n-1}$. For exactly $n$ defaults,
# multiply out the factors $1 - X_i$ of the other $N - n$ names:
#
# $$P_N(n) = \binom Nn \sum_{k=0}^{N-n} (-1)^k \binom{N-n}{k} m_{n+k}.$$

# %%
term = (-1) ** k * sp.binomial(N - n, k) * sp.Product(given(j), (j, 0, n + k - 1))
formula = sp.Lambda(n, sp.binomial(N, n) * sp.Sum(term, (k, 0, N - n)))
mc.verify(model.defaults(), formula, inside).require("proved")

# %% [markdown]
# That proof compares two sums. A pool of four names is worked out by another route, and agrees.

# %%
few = 4
small = model.replace(names=few).defaults()
mc.verify([formula(count).subs(N, few) for count in range(few + 1)], small).require("proved")

# %% [markdown]
# ## Why that sum loses its digits
#
# Each term carries a rounding error of about $10^{-16}$ of its size. The sizes add up to as much as
# $2^{N-n} m_n$, while the result may be tiny. So the sum can lose $0.3 N$ digits or more, and
# floats have only 16. Here is the worst relative error of the float sum, for $p = \rho = 0.1$:


# %%
def alternating(moments, n):
    rest = len(moments) - 1 - n
    terms = ((-1) ** k * math.comb(rest, k) * moments[n + k] for k in range(rest + 1))
    return math.comb(n + rest, n) * sum(terms)


errors = {}
for names in (10, 40, 70, 100):
    pool = mc.CorrelatedBinomial(names=names, p=0.1, rho=0.1)
    rough = [math.prod(pool.conditional_probabilities()[:n]) for n in range(names + 1)]
    true = pool.defaults().probabilities
    errors[names] = float(max(abs(alternating(rough, n) / true[n] - 1) for n in range(names + 1)))
assert errors[10] < 1e-11 < 1 < errors[70]
errors

# %% [markdown]
# ## A mixture of binomials
#
# For $\rho > 0$ the subtraction can be avoided. Put $a = 1 - p$ and $q = 1 - \rho$. Without
# damping, $m_n = (a; q)_n = (a; q)_\infty / (a q^n; q)_\infty$. Euler's series
# $1 / (z; q)_\infty = \sum_k z^k / (q; q)_k$ at $z = a q^n$ gives
#
# $$m_n = \sum_{k \ge 0} w_k (q^k)^n, \qquad w_k = (a; q)_\infty \frac{a^k}{(q; q)_k} > 0.$$
#
# These are the moments of a default probability that is $q^k$ with chance $w_k$. So for every $N$,
# $P_N(n) = \sum_k w_k \binom Nn q^{kn} (1 - q^k)^{N-n}$, a sum of positive terms. The identity is
# one of power series in $a$, and we prove it through the fifth order.

# %%
order = 6
weights = [a**k / sp.prod(1 - q**i for i in range(1, k + 1)) for k in range(order)]
law = mc.CorrelatedBinomial(names=3, p=1 - a, rho=1 - q).defaults()
for count in range(4):
    mixed = sum(
        w * math.comb(3, count) * q ** (k * count) * (1 - q**k) ** (3 - count)
        for k, w in enumerate(weights)
    )
    gap = sp.expand(law.pmf(count) * sum(weights) - mixed, denom=False)
    difference = sp.Poly(gap, a, domain="EX")
    mc.verify([difference.nth(k) for k in range(order)], [0] * order).require("proved")

# %% [markdown]
# With damping, put $x = e^{-\lambda}$. Then $p_n = 1 - S / (\rho x^n; x)_\infty$, where
# $S = (1 - p)(\rho; x)_\infty = 1 - p_\infty$. Try atoms $p_\infty x^k$ in $m_{n+1} = p_n m_n$,
# expand by Euler's series, and match the powers of $x^n$:
#
# $$w_k (1 - x^k) = \frac{S}{p_\infty} \sum_{j=1}^k \frac{\rho^j}{(x; x)_j} w_{k-j}.$$
#
# In plain floats this reproduces the proven law of 125 names, far into its tail.

# %%
x = math.exp(-0.3)
S = 0.97 * math.prod(1 - 0.03 * x**i for i in range(200))
euler = [0.03**j / math.prod(1 - x**i for i in range(1, j + 1)) for j in range(200)]
w = [1.0]
for atom in range(1, 200):
    inflow = sum(euler[j] * w[atom - j] for j in range(1, atom + 1))
    w.append(S / (1 - S) * inflow / (1 - x**atom))
atoms = [(1 - S) * x**k for k in range(200)]
tail = (
    math.comb(125, 100)
    * sum(v * y**100 * (1 - y) ** 25 for v, y in zip(w, atoms, strict=True))
    / sum(w)
)
proven = mc.CorrelatedBinomial(names=125, p=0.03, rho=0.03, decay=0.3).defaults(digits=20).pmf(100)
assert abs(tail / proven - 1) < 1e-11
tail

# %% [markdown]
# ## The limit of $p_n$ (13) is an approximation
#
# The paper replaces $\prod_{i \ge 1} (1 - \rho x^i)$ by $\exp(-\rho x / (1 - x))$. The two agree to
# the first order in $\rho$ only. The exact limit is $1 - S$.

# %%
approximate = 1 - (1 - p) * (1 - rho) * sp.exp(-rho * sp.exp(-decay) / (1 - sp.exp(-decay)))
mc.verify(approximate, given(sp.oo), inside).require("refuted")

# %% [markdown]
# ## The beta-binomial (14)
#
# If the default probability has a beta law with parameters $\alpha$ and $\beta$, then $n$ defaults
# update its mean to $p_n = (\alpha + n) / (\alpha + \beta + n)$. The recursion gives
# $\rho_n = 1 / (\alpha + \beta + n + 1)$, which is $\rho / (1 + n\rho)$.

# %%
beta = mc.BetaBinomial(names=N, p=p, rho=rho).defaults()
size = 1 / rho - 1  # α + β
rising = sp.binomial(N, n) * sp.rf(p * size, n) * sp.rf((1 - p) * size, N - n) / sp.rf(size, N)
mc.verify(beta, sp.Lambda(n, rising), inside).require("proved")

p_n = beta.pmf(N).subs(N, N + 1) / beta.pmf(N)  # given that N names have defaulted
rho_n = (p_n.subs(N, N + 1) - p_n) / (1 - p_n)
mc.verify(rho_n, rho / (1 + N * rho), inside).require("proved")

# %% [markdown]
# ## Layers (55 to 57)
#
# $D(i) = P(n \ge i)$ is the loss rate of the $i$-th default. A count $n$ lies in $n$ of these
# events, so $\sum_i D(i) = E[n] = Np$, whatever the correlation.

# %%
D = small.at_least
mc.verify(sum(D(i) for i in range(1, few + 1)) / few, p).require("proved")

# %% [markdown]
# A layer from $i$ to $j$ loses the mean of its $D(n)$. Equation 57 prints $D(i)$ in the sum.

# %%
layer = small.layer_loss(2, 3)
mc.verify((D(2) + D(3)) / 2, layer).require("proved")
mc.verify((D(2) + D(2)) / 2, layer, inside).require("refuted")
