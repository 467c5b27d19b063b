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
# # Default contagion
#
# Herbertsson's model has $m$ like names. After $k$ defaults, each survivor has the intensity
# $a + b_1 + \dots + b_k$. We derive its closed forms, and check each against the library.

# %%
import itertools

import sympy as sp

import markovcredit as mc

a, b, r, s, t = sp.symbols("a b r s t", positive=True)
m = 3
model = mc.Contagion(names=m, hazard=a, jumps=b)
model

# %% [markdown]
# ## The generator (Proposition 1)
#
# The next default is the first of $m - k$ exponential clocks, so it comes at the rate
# $\lambda_k = (m - k)(a + b_1 + \dots + b_k)$. That depends on the past only through $k$: the count
# is a Markov chain, with $Q_{k,k+1} = \lambda_k = -Q_{k,k}$.

# %%
rates = [(m - k) * (a + k * b) for k in range(m + 1)]
Q = sp.diag(*rates) * (sp.Matrix.jordan_block(m + 1, 0) - sp.eye(m + 1))
mc.verify(Q, model.generator()).require("proved")
model.generator()

# %% [markdown]
# Tracking *which* names have defaulted takes $2^m$ states, and gives the same count.

# %%
network = mc.NetworkContagion(hazard=[a] * m, jumps=[[b] * m] * m)
mc.verify(network.defaults(t), model.defaults(t)).require("proved")

# %% [markdown]
# ## The forward equation
#
# State $k$ is fed from $k - 1$ and drains at its own rate:
# $p_k' = \lambda_{k-1} p_{k-1} - \lambda_k p_k$. The Laplace transform turns this into a product,
# $\hat p_k(z) = \lambda_0 \cdots \lambda_{k-1} / \prod_{j \le k} (z + \lambda_j)$. If the rates are
# distinct, each pole gives one exponential. For any $m$,
#
# $$p_k(t) = \lambda_0 \cdots \lambda_{k-1} \sum_{j=0}^{k}
#   \frac{e^{-\lambda_j t}}{\prod_{i \le k,\ i \ne j} (\lambda_i - \lambda_j)}.$$


# %%
def chance(k, time):
    gaps = [sp.prod(rates[i] - rates[j] for i in range(k + 1) if i != j) for j in range(k + 1)]
    return sp.prod(rates[:k]) * sum(sp.exp(-rates[j] * time) / gaps[j] for j in range(k + 1))


def row(time):
    return sp.Matrix([[chance(k, time) for k in range(m + 1)]])


law = model.defaults(t)
mc.verify(row(t).diff(t), row(t) * Q).require("proved")
mc.verify(row(t), law).require("proved")
law

# %% [markdown]
# With symbols for the number of names and for each rate, the library's law is that formula.

# %%
n = sp.Symbol("n", integer=True, positive=True)
i, j, k = sp.symbols("i j k", integer=True, nonnegative=True)
rate = sp.IndexedBase("lambda", positive=True)
gaps = sp.Product(rate[i] - rate[j], (i, 0, j - 1)) * sp.Product(rate[i] - rate[j], (i, j + 1, k))
general = sp.Product(rate[i], (i, 0, k - 1)) * sp.Sum(sp.exp(-rate[j] * t) / gaps, (j, 0, k))
chain = mc.DefaultChain(names=n, rates=sp.Lambda(k, rate[k]))
mc.verify(chain.defaults(t), sp.Lambda(k, general), {k: (-1, n)}).require("proved")

# %% [markdown]
# ## The limit of equal rates
#
# The last row of the table for three names says where the formulas hold. At $b = a$ we have
# $\lambda_0 = \lambda_2$: two poles merge, and a factor of $t$ appears. In general, a rate that
# occurs $d$ times brings a polynomial of degree $d - 1$. State the model with the equality, and the
# library gives that form; it is the limit of the other.

# %%
equal = model.replace(jumps=a).defaults(t)
limits = [sp.limit(sp.together(p), b, a) for p in law.probabilities]
mc.verify(limits, equal).require("proved")
equal

# %% [markdown]
# ## Ordered default times (Proposition 2)
#
# $T_k \le t$ says that the count at $t$ is at least $k$. So run the chain to $t_1$, keep only the
# states from $k_1$ up, and go on. With $N_k$ the diagonal matrix that does the keeping,
#
# $$P(T_{k_1} \le t_1, \dots, T_{k_q} \le t_q)
#   = \alpha \prod_{i=1}^q e^{Q (t_i - t_{i-1})} N_{k_i} \, \mathbf 1.$$
#
# For joint survival, keep the states *below* $k$ instead.


# %%
def keep(k):
    return sp.diag(*(int(j >= k) for j in range(m + 1)))


def ordered(first, second):
    return sum(row(t) * keep(first) * model.transition(s) * keep(second))


below = sum(row(t) * (sp.eye(m + 1) - keep(1)) * model.transition(s) * (sp.eye(m + 1) - keep(3)))
mc.verify(below, model.ordered_survival({1: t, 3: t + s})).require("proved")
mc.verify(ordered(1, 3), model.ordered_default({1: t, 3: t + s})).require("proved")

# %% [markdown]
# ## Two names (Proposition 3)
#
# Names 1 and 2 take any of the $m(m - 1)$ ordered pairs of ranks with equal chance. If name 2 has
# the earlier rank, both must default by $t_1$; with $j$ defaults by then there are $\binom j2$ such
# pairs. Otherwise Proposition 2 applies:
#
# $$P(\tau_1 \le t_1, \tau_2 \le t_2) = \frac{1}{m(m-1)} \Big( \sum_j \binom j2 p_j(t_1)
#   + \sum_{k_1 < k_2} P(T_{k_1} \le t_1, T_{k_2} \le t_2) \Big).$$
#
# For a direct calculation, condition on the *set* of defaults at $t_1$. If name 2 is still alive,
# it lives on in a smaller pool with a higher hazard.

# %%
early = sum(sp.binomial(j, 2) * chance(j, t) for j in range(m + 1))
late = sum(ordered(*ranks) for ranks in itertools.combinations(range(1, m + 1), 2))
proposition_3 = (early + late) / (m * (m - 1))

sets = network.joint_law(t)
direct = sum(sets[1][1])
for third in (0, 1):
    rest = mc.Contagion(names=2 - third, hazard=a + (1 + third) * b, jumps=b)
    direct += sets[1][0][third] * rest.default_probability(s)

mc.verify(proposition_3, model.joint_default([t, t + s])).require("proved")
mc.verify(proposition_3, direct).require("proved")

# %% [markdown]
# ## Several names at one time (Proposition 4)
#
# Given $j$ defaults, every set of $j$ names is as likely as any other. So $q$ given names are all
# in it with probability $\binom jq / \binom mq$.

# %%
for q in range(1, m + 1):
    formula = sum(sp.binomial(j, q) / sp.binomial(m, q) * chance(j, t) for j in range(m + 1))
    mc.verify(formula, model.joint_default([t] * q)).require("proved")
model.joint_default([t, t])

# %% [markdown]
# ## Expected times
#
# $T_k$ is a sum of $k$ independent exponential waits, so $E[T_k] = \sum_{j<k} 1 / \lambda_j$. A
# given name has each rank with chance $1/m$, so $E[\tau]$ is the mean of these.

# %%
waits = sp.Sum(1 / ((n - j) * (a + j * b)), (j, 0, k - 1))
any_pool = model.replace(names=n)
mc.verify(waits, any_pool.expected_ordered_time(k), {k: (0, n + 1)}).require("proved")
expected = [waits.subs({n: m, k: rank}) for rank in range(1, m + 1)]
mc.verify(sum(expected) / m, model.expected_default_time()).require("proved")
model.expected_default_time()

# %% [markdown]
# ## The tranche spread (Proposition 5)
#
# Let $\ell_k$ be the tranche's loss after $k$ defaults. By parts, the protection leg is
# $e^{-rT} p(T) \ell + r \int_0^T e^{-rt} p(t) \ell \, dt$, and the integral is a matrix function:
#
# $$\int_0^T e^{(Q - rI)t} dt = (e^{(Q - rI)T} - I)(Q - rI)^{-1}.$$
#
# The inverse does not exist at $r = 0$, though the integral does. The library never forms it.

# %%
T, loss = sp.Rational(1, 2), sp.Matrix([0, sp.Rational(1, 3), 1, 1])  # 10-40%, recovery 40%
integral = (model.transition(T) * sp.exp(-r * T) - sp.eye(m + 1)) * (Q - r * sp.eye(m + 1)).inv()
protection = ((sp.exp(-r * T) * row(T) + r * integral[0, :]) * loss)[0]
annuity = sum(sp.exp(-r * date) * (1 - (row(date) * loss)[0]) / 4 for date in (T / 2, T))

value = mc.price(mc.Tranche("10%", "40%", T), model, rate=r, convention="continuous")
mc.verify([protection, annuity], [value.protection, value.annuity]).require("proved")

# %% [markdown]
# ## Sensitivities
#
# The formulas are ordinary SymPy. For a short horizon, all three names default with a chance of
# order $t^3$:

# %%
sp.factor(sp.series(law.pmf(3), t, 0, 4).removeO())

# %% [markdown]
# And here is the sensitivity of the expected count to the jump. `mc.evaluate` gives its value
# however much the terms cancel.

# %%
sensitivity = mc.evaluate(law.mean().diff(b), {a: 0.01, b: 0.03, t: 5})
up, down = (
    mc.Contagion(names=m, hazard=0.01, jumps=x).defaults(5).mean() for x in (0.0301, 0.0299)
)
assert abs(sensitivity - (up - down) / 0.0002) < 1e-6
sensitivity
