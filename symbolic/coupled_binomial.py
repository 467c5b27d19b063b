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
# # Coupled sectors
#
# Sections 3.1 to 3.4 of Mori, Kitsukawa and Hisakado tie correlated binomials together.

# %%
import sympy as sp

import markovcredit as mc

p, q, rho, x, y, r, decay = sp.symbols("p q rho x y r lambda")
inside = dict.fromkeys([p, q, rho, x, y, decay], (0, 1))

# %% [markdown]
# ## Two names (17, 18, 20)
#
# By the definition of correlation, both default with probability $pq + c$, where
# $c = \rho \sqrt{p(1-p)\,q(1-q)}$. Dividing by $q$ gives the chance of the first given the second:
#
# $$p_1 = p + \frac cq = p + (1 - p) \sqrt{\frac{p(1-q)}{(1-p)q}}\, \rho.$$

# %%
table = mc.two_name_table((p, q), rho)
p_1 = p + (1 - p) * sp.sqrt(p * (1 - q) / ((1 - p) * q)) * rho
mc.verify(p_1, table[1, 1] / q, inside).require("proved")
table

# %% [markdown]
# $p_1 \le 1$ needs $\rho \le \sqrt{q(1-p) / (p(1-q))}$, and likewise with the names swapped. So
# only names with equal probabilities can be perfectly correlated.

# %%
bound = sp.sqrt(q * (1 - p) / (p * (1 - q)))
mc.verify(p_1.subs(rho, bound), 1, inside).require("proved")
mc.verify(mc.correlation_range((p, q))[1], bound, {p: (0, 1), q: (0, p)}).require("proved")

# %% [markdown]
# With $q = rp$ the bound is $\sqrt{(1-p)r / (1 - rp)}$. Equation 20 prints $rm$ for $rp$.

# %%
ratio = {p: (0, 1), r: (0, 1), (m := sp.Symbol("m")): (0, 1)}
mc.verify(sp.sqrt((1 - p) * r / (1 - r * p)), bound.subs(q, r * p), ratio).require("proved")
mc.verify(sp.sqrt((1 - p) * r / (1 - r * m)), bound.subs(q, r * p), ratio).require("refuted")

# %% [markdown]
# ## Two sectors, in any order (46, 50)
#
# Given $n$ and $m$ defaults in the sectors, let $p_{n,m}$ and $q_{n,m}$ be the chances of one more
# in each. The step above applies to that pair of names, with its own covariance $c_{n,m}$:
#
# $$p_{n,m+1} = p_{n,m} + \frac{c_{n,m}}{q_{n,m}}, \qquad
#   q_{n+1,m} = q_{n,m} + \frac{c_{n,m}}{p_{n,m}}.$$
#
# The chance that $N$ and $M$ given names all default is a product along a path from $(0, 0)$ to
# $(N, M)$. Both ways round a square give $p_{n,m} q_{n,m} + c_{n,m}$, and any two paths differ by
# such squares. So the order of the decomposition does not matter.

# %%
first = mc.CorrelatedBinomial(names=2, p=p, rho=x, decay=decay)
second = mc.CorrelatedBinomial(names=1, p=q, rho=0)
joint = mc.CoupledBinomial(first=first, second=second, rho=rho).joint_law()


def square(p, q, rho):
    c = rho * sp.sqrt(p * (1 - p) * q * (1 - q))
    return p + c / q, q + c / p


p_10 = p + (1 - p) * x
p_01, q_10 = square(p, q, rho)
p_11, q_20 = square(p_10, q_10, rho * sp.exp(-decay))
mc.verify([p * p_10 * q_20, p * q_10 * p_11, q * p_01 * p_11], [joint[2, 1]] * 3, inside).require(
    "proved"
)

# %% [markdown]
# ## Two misprints (42, 48)
#
# Within the second sector, equation 42 must step from $q_{0,m}$; it prints $q_{0,n}$. With $n = 0$
# and $m = 1$:

# %%
q_0, q_1, q_2 = mc.CorrelatedBinomial(names=3, p=q, rho=y).conditional_probabilities()
mc.verify(q_1 + y * (1 - q_1), q_2).require("proved")
mc.verify(q_0 + y * (1 - q_1), q_2, inside).require("refuted")

# %% [markdown]
# In equation 48 the $n$ defaults of the first sector can be chosen in $\binom Nn$ ways; it prints
# $\binom Nm$. For $n = 2$, $m = 1$ the alternating sum has a single term.

# %%
mc.verify(sp.binomial(2, 2) * p * p_10 * q_20, joint[2, 1], inside).require("proved")
mc.verify(sp.binomial(2, 1) * p * p_10 * q_20, joint[2, 1], inside).require("refuted")

# %% [markdown]
# ## Sectors glued by a factor (65)
#
# Given a two-valued $Y$, sectors are independent. Any function of $Y$ is linear in it, so
# $E[X_i \mid Y] = p_i + \rho_{iy} (\sigma_i / \sigma_Y)(Y - p_y)$. Names of different sectors
# covary only through these means, which gives $\rho_{iy} \rho_{jy} \sigma_i \sigma_j$. For any
# number of sectors, $\rho_{ij} = \rho_{iy} \rho_{jy}$.


# %%
def cross_correlation(law, n):
    """Across two sectors, given that n names of the first have defaulted."""

    def moment(i, j):
        ways = sum(
            law[u, v] * sp.binomial(u, i) * sp.binomial(v, j)
            for u in range(law.rows)
            for v in range(law.cols)
        )
        return ways / sp.binomial(law.rows - 1, i) / sp.binomial(law.cols - 1, j)

    one, other, both = (moment(n + i, j) / moment(n, 0) for i, j in [(1, 0), (0, 1), (1, 1)])
    return (both - one * other) / sp.sqrt(one * (1 - one) * other * (1 - other))


glued = mc.SectorBinomial(sectors=[second.replace(p=p), second], factor_p=rho, loadings=[x, y])
mc.verify(cross_correlation(glued.joint_law(), 0), x * y, inside).require("proved")

# %% [markdown]
# ## Equation 66 is false
#
# It claims that $n_i + n_j$ defaults just damp this by $e^{-(n_i + n_j)\lambda}$. But a default in
# one sector raises the odds of $Y$, and so changes the other sector's correlation with $Y$ too.
# Take the parameters of Figure 14, and one default.

# %%
sector = mc.CorrelatedBinomial(names=2, p=0.03, rho=0.03, decay=0.3)
figure_14 = mc.SectorBinomial(sectors=[sector] * 2, factor_p=0.5, loadings=0.1)
truth = cross_correlation(figure_14.joint_law(digits="exact"), 1)
mc.verify(sp.exp(-sp.Rational(3, 10)) / 100, truth).require("refuted")

# %% [markdown]
# What does hold is equation 65 at the updated odds $\pi$ of $Y$. The first loading is damped as
# claimed. The second sector keeps its two conditional means, a distance $d$ apart, so its loading
# becomes $d \sqrt{\pi(1 - \pi) / (q'(1 - q'))}$, where $q'$ is its updated default probability.

# %%
base, half, loading = sp.Rational(3, 100), sp.Rational(1, 2), sp.Rational(1, 10)
pi = square(base, half, loading)[1]
d = loading * sp.sqrt(base * (1 - base)) / half
updated = base + d * (pi - half)
corrected = (
    loading * sp.exp(-sp.Rational(3, 10)) * d * sp.sqrt(pi * (1 - pi) / (updated * (1 - updated)))
)
mc.verify(corrected, truth).require("proved")
