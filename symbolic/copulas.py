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
# # The Gaussian copula
#
# Name $i$ defaults if $\sqrt\rho\, Z + \sqrt{1 - \rho}\, \varepsilon_i \le c$, where
# $c = \Phi^{-1}(p)$ and the variables are independent standard normals. Given $Z = z$, the names
# are independent, each with the probability
#
# $$p(z) = \Phi\Big(\frac{c - \sqrt\rho\, z}{\sqrt{1 - \rho}}\Big), \qquad\text{so}\qquad
#   P_N(k) = \binom Nk \int p(z)^k (1 - p(z))^{N-k} \varphi(z)\, dz.$$
#
# There is no closed form, and the library leaves the integral unevaluated.

# %%
import itertools

import numpy as np
import sympy as sp
from scipy.stats import norm

import markovcredit as mc

p, rho = sp.symbols("p rho")
both = mc.GaussianCopula(names=2, p=p, rho=rho).defaults().pmf(2)
both

# %% [markdown]
# Its integrand is the one above.


# %%
def Phi(x):
    return (1 + sp.erf(x / sp.sqrt(2))) / 2


(z,) = both.variables
given = Phi((sp.sqrt(2) * sp.erfinv(2 * p - 1) - sp.sqrt(rho) * z) / sp.sqrt(1 - rho))
density = sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi)
mc.verify(given**2 * density, both.function, {p: (0, 1), rho: (0, 1)}).require("proved")

# %% [markdown]
# ## Two cases that can be worked out
#
# At $p = 1/2$, both names default if a plane normal vector falls in a wedge. The wedge has the
# angle $\pi/2 + \arcsin\rho$, so the chance is $1/4 + \arcsin(\rho) / 2\pi$. `verify` finds no
# closed form for this integral, so the verdict is "tested". It does bound the integral rigorously,
# and so refutes a value that is off by $10^{-20}$.

# %%
wedge = sp.Rational(1, 4) + sp.asin(rho) / (2 * sp.pi)
mc.verify(both, wedge, {p: "1/2", rho: "1/3"}).require("tested")
mc.verify(both, wedge + sp.Rational(1, 10**20), {p: "1/2", rho: "1/3"}).require("refuted")

# %% [markdown]
# At $p = \rho = 1/2$, $p(Z) = \Phi(-Z)$ is uniform. The integral is then a beta function, and every
# count of $N$ names has the chance $1 / (N + 1)$.

# %%
u = sp.Symbol("u")
k, rest = sp.symbols("k rest", integer=True, nonnegative=True)  # N = k + rest
uniform = sp.binomial(k + rest, k) * sp.Integral(u**k * (1 - u) ** rest, (u, 0, 1))
mc.verify(uniform, 1 / (k + rest + 1)).require("proved")

law = mc.GaussianCopula(names=9, p=0.5, rho=0.5).defaults(digits=30)
assert all(abs(10 * chance - 1) < 1e-29 for chance in law.probabilities)
law

# %% [markdown]
# ## Proven digits
#
# Write $a_i = \pm\sqrt{\rho_i}$ and $b_i = \sqrt{1 - \rho_i} > 0$. Off the real line the density
# grows by a known factor, $|\varphi(s + iy)| = \varphi(s)\, e^{y^2/2}$.

# %%
s, y = sp.symbols("s y", real=True)
assert sp.re(sp.expand(-((s + sp.I * y) ** 2) / 2)) == -(s**2) / 2 + y**2 / 2

# %% [markdown]
# Integrate along a level line: $|\Phi(x + iy)| \le \int_{-\infty}^x |\varphi(s + iy)|\, ds =
# \Phi(x)\, e^{y^2/2}$, and the same for $1 - \Phi(w) = \Phi(-w)$.
#
# Given $z$, the chance of a state is a sum over the sets of names that may default. Each term is a
# product of one $\Phi(\pm(c_i - a_i z) / b_i)$ for each name, times the chance that this set gives
# that state. That last factor is not negative and has no $z$ in it, whether the weights are
# unequal, or rounded at random to a grid, or the last state takes all above it. A name that is
# certain, or has $\rho_i = 0$, gives a constant. With the density, each state's integrand obeys
#
# $$|f(z + iy)| \le f(z)\, e^{S y^2/2}, \qquad S = 1 + \sum_i \frac{\rho_i}{1 - \rho_i}.$$
#
# Let $I = \int f$. Moving the line of integration by $y$ bounds the Fourier transform:
# $|\hat f(\omega)| \le I e^{S y^2/2 - |\omega| y}$. By Poisson's formula, the trapezoid rule
# $h \sum_k f(kh)$ is off by $\sum_{m \ne 0} \hat f(2\pi m / h)$. At $y = 2\pi / Sh$ this is a
# geometric series, whose sum is $I / \sinh L$ with $L = 2\pi^2 / S h^2$.

# %%
S, h = sp.symbols("S h", positive=True)
m = sp.Symbol("m", integer=True, positive=True)
exponent = (S * y**2 / 2 - 2 * sp.pi * m / h * y).subs(y, 2 * sp.pi / (S * h))
mc.verify(exponent, (1 - 2 * m) * 2 * sp.pi**2 / (S * h**2)).require("proved")
ratio = sp.Symbol("r")  # e^-L, so that sinh L = (1/r - r) / 2
series = 2 * sp.Sum(ratio ** (2 * m - 1), (m, 1, sp.oo))
mc.verify(series, 2 / (1 / ratio - ratio), {ratio: (0, 1)}).require("proved")

# %% [markdown]
# A check with steps so coarse that the error shows: three names with unequal loadings, of either
# sign, one of them 0. The error stays under the bound for each set of names, and so for any state.

# %%
loadings = np.array([0.9, -0.5, 0])
residuals = np.sqrt(1 - loadings**2)
thresholds = np.array([-2, 0.3, -1])
sharpness = 1 + np.sum((loadings / residuals) ** 2)
outcomes = np.array(list(itertools.product([-1, 1], repeat=3)))


def rule(step):
    nodes = step * np.arange(-2000, 2001)
    margins = (thresholds - np.outer(nodes, loadings)) / residuals
    return step * norm.cdf(outcomes[:, None] * margins).prod(axis=2) @ norm.pdf(nodes)


for nats in (2, 5, 10, 20):
    step = np.pi * np.sqrt(2 / (sharpness * nats))
    error = abs(rule(step) / rule(0.01) - 1).max()
    assert 1e-3 / np.sinh(nats) < error < 1 / np.sinh(nats)

# %% [markdown]
# Only finitely many nodes are worked out. As $z \to \pm\infty$, each name with a loading becomes
# certain, and the law tends to a limit. At any node beyond an edge, each entry is within $d$ of
# that limit, where $d$ is the sum of the names' chances, at the edge, of not yet being as they will
# be: those chances only fall from there on. So the nodes left out add their own weight
# $h \sum \varphi(kh)$ times the limit $\pm\, d$. The edges move out until that doubt is nothing to
# the least entry.
#
# At $\rho_i = 1$ a name's chance is a step, $S$ is infinite, and there is no such bound.

# %%
assert mc.GaussianCopula(names=3, p=0.1, rho=[0.9, 0.3, 0]).defaults(digits=10).certified
assert not mc.GaussianCopula(names=2, p=0.1, rho=[1, 0.3]).defaults(digits=10).certified

# %% [markdown]
# ## The large pool
#
# As $N$ grows, the defaulted fraction tends to $p(Z)$, which falls as $Z$ rises. It is at most $x$
# when $Z$ is at least the root of $p(z) = x$:
#
# $$P(X \le x) = \Phi\Big(\frac{\sqrt{1 - \rho}\, \Phi^{-1}(x) - \Phi^{-1}(p)}{\sqrt\rho}\Big).$$

# %%
x = sp.Symbol("x")
root = sp.sqrt(2) * (sp.erfinv(2 * p - 1) - sp.sqrt(1 - rho) * sp.erfinv(2 * x - 1)) / sp.sqrt(rho)
limit = mc.GaussianCopula(names=1, p=p, rho=rho).large_pool().cdf(x)
mc.verify(1 - Phi(root), limit, dict.fromkeys([p, rho, x], (0, 1))).require("proved")
limit
