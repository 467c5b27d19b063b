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
# # Systematic and idiosyncratic defaults
#
# In the model of Gątarek, Petrov and Stavrou, name $i$ defaults at $\min(Y_i, Z_i)$. The $Y_i$ are
# independent, with laws $H_i$. The $Z_i = G_i^{-1}(X_0)$ all come from one uniform $X_0$. We sort
# the $d$ names so that $G_1 \ge \dots \ge G_d$, and put $G_0 = 1$ and $G_{d+1} = 0$.

# %%
import itertools

import sympy as sp

import markovcredit as mc

t = sp.Symbol("t", positive=True)
systematic, own = sp.symbols("lambda1:4", positive=True), sp.symbols("h1:4", positive=True)
d = 3
model = mc.SystematicDefault(idiosyncratic=own, systematic=systematic)
G = [1, *(1 - sp.exp(-rate * t) for rate in systematic), 0]
H = [None, *(1 - sp.exp(-rate * t) for rate in own)]

# %% [markdown]
# ## The marginals (4)
#
# A name survives if both of its independent times do: $1 - F_i = (1 - H_i)(1 - G_i)$. So the two
# hazards add up.

# %%
survivals = [(1 - H[i]) * (1 - G[i]) for i in range(1, d + 1)]
mc.verify(survivals, [1 - model.default_probability(t, i) for i in range(d)]).require("proved")

# %% [markdown]
# ## The systematic count (9)
#
# $Z_i \le t$ means $X_0 \le G_i(t)$. So exactly the first $j$ names have fallen when $X_0$ lies
# between $G_{j+1}$ and $G_j$: $P(M = j) = G_j - G_{j+1}$. The last row shows the order that is
# assumed.

# %%
alone = model.replace(idiosyncratic=0)
M = sp.Matrix([[G[j] - G[j + 1] for j in range(d + 1)]])
mc.verify(M, alone.defaults(t)).require("proved")
alone.defaults(t)

# %% [markdown]
# ## The whole count (11)
#
# Given $M = j$, the first $j$ names are gone, and $N_j$ of the others default independently:
#
# $$P(N = m) = \sum_{j=0}^m (G_j - G_{j+1}) \, P(N_j = m - j).$$


# %%
def independent(j, count):
    others = range(j + 1, d + 1)
    chosen = itertools.combinations(others, count)
    return sum(sp.prod(H[i] if i in hit else 1 - H[i] for i in others) for hit in chosen)


count = [sum(M[j] * independent(j, m - j) for j in range(m + 1)) for m in range(d + 1)]
mc.verify(count, model.defaults(t)).require("proved")

# %% [markdown]
# ## One shock for all (Example 1)
#
# If the names are alike, $M$ is 0 or $d$. Two terms of that sum are left, for any number of names.

# %%
n = sp.Symbol("n", integer=True, positive=True)
k = sp.Symbol("k", integer=True, nonnegative=True)
like = mc.SystematicDefault(sizes=n, idiosyncratic=own[0], systematic=systematic[0])
binomial = sp.binomial(n, k) * H[1] ** k * (1 - H[1]) ** (n - k)
one_shock = (1 - G[1]) * binomial + G[1] * sp.KroneckerDelta(k, n)
mc.verify(like.defaults(t), sp.Lambda(k, one_shock)).require("proved")

# %% [markdown]
# ## The same law from shocks (16)
#
# With one uniform, the first default reveals all later ones. Instead, let independent shocks arrive
# at the rates $\lambda_j - \lambda_{j+1}$, where shock $j$ brings down names $1$ to $j$. Then
# $M = j$ if shock $j$ has come and no higher one has, which has the chance
# $\tilde G_j (1 - G_{j+1}) = G_j - G_{j+1}$ again.

# %%
rates = [0, *systematic, 0]
shocks = mc.Shocks(
    names=d, shocks={tuple(range(j)): rates[j] - rates[j + 1] for j in range(1, d + 1)}
)
mc.verify(shocks.defaults(t), M).require("proved")

# %% [markdown]
# ## The generator of $M$
#
# From state $i$, only the shocks $j > i$ matter. So $M$ jumps from $i$ to $j$ at the rate
# $\lambda_j - \lambda_{j+1}$, and these rates add up to $\lambda_{i+1}$.


# %%
def generator(entry):
    return sp.Matrix([[entry(i, j) for j in range(d + 1)] for i in range(d + 1)])


Q = generator(lambda i, j: rates[j] * int(j > i) - rates[j + 1] * int(j >= i))
mc.verify(M.diff(t), M * Q).require("proved")
mc.verify(Q, model.systematic_chain().generator()).require("proved")
Q

# %% [markdown]
# The paper prints the index $i$ where $j$ belongs. That matrix fails the forward equation.

# %%
printed = generator(lambda i, j: rates[i] * int(j > i) - rates[i + 1] * int(j >= i))
falling = {
    systematic[0]: (0, 1),
    systematic[1]: (0, systematic[0]),
    systematic[2]: (0, systematic[1]),
}
mc.verify(M.diff(t), M * printed, falling).require("refuted")
