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
import sympy as sp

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
# angle $\pi/2 + \arcsin\rho$, so the chance is $1/4 + \arcsin(\rho) / 2\pi$. An integral has no
# proven bound here, so the verdict can only be "tested".

# %%
wedge = sp.Rational(1, 4) + sp.asin(rho) / (2 * sp.pi)
mc.verify(both, wedge, {p: "1/2", rho: "1/3"}).require("tested")

# %% [markdown]
# At $p = \rho = 1/2$, $p(Z) = \Phi(-Z)$ is uniform. The integral is then a beta function, and every
# count of $N$ names has the chance $1 / (N + 1)$.

# %%
law = mc.GaussianCopula(names=9, p=0.5, rho=0.5).defaults(digits=30)
assert all(abs(10 * chance - 1) < 1e-29 for chance in law.probabilities)
law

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
assert mc.verify(1 - Phi(root), limit, dict.fromkeys([p, rho, x], (0, 1)))
limit
