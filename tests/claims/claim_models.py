"""Small models whose thresholds and stability are in the textbooks."""

import ambang
from ambang.claims.check import check

SIR = """
s' = (1 - sigma)*mu - alpha*s*i - mu*s
i' = alpha*s*i - beta*i - mu*i
r' = sigma*mu + beta*i - mu*r
alpha = 0.6; beta = 0.3; mu = 0.04
sigma = 0.2 in [0, 1]
s(0) = 0.8; i(0) = 0.2
"""
SEIR = """
S' = Lambda - beta*S*I - mu*S
E' = beta*S*I - (k + mu)*E
I' = k*E - (gamma + mu)*I
R' = gamma*I - mu*R
"""
SIRS = """
S' = Lambda - beta*S*I - (mu + nu)*S + omega*R
I' = beta*S*I - (gamma + mu)*I
R' = gamma*I + nu*S - (mu + omega)*R
Lambda = 2; beta = 0.02; mu = 0.02; nu = 0.01; omega = 0.05; gamma = 0.3
S(0) = 90; I(0) = 1
"""
VECTOR = """
Sh' = Lh - b1*Sh*Iv - m*Sh
Ih' = b1*Sh*Iv - (g + m)*Ih
Sv' = Lv - b2*Sv*Ih - n*Sv
Iv' = b2*Sv*Ih - n*Iv
Lh = 1; Lv = 2; b1 = 0.01; b2 = 0.02; m = 0.02; n = 0.1; g = 0.1
Sh(0) = 40; Ih(0) = 1; Sv(0) = 10
"""
LEAKY = """
S' = Lambda - beta*S*I - (mu + nu)*S + w*V
V' = nu*S - (1 - e)*beta*V*I - (mu + w)*V
E' = beta*S*I + (1 - e)*beta*V*I - (k + mu)*E
I' = k*E - (gamma + mu)*I
Lambda = 2; beta = 0.02; mu = 0.02; nu = 0.01; w = 0.05; gamma = 0.3; k = 0.2
e = 0.8 in [0, 1]
S(0) = 90; I(0) = 1
"""
REINFECTION = """
S' = Lambda - beta*S*I - mu*S
E' = beta*S*I - p*beta*E*I - (k + mu)*E
I' = p*beta*E*I + k*E - (gamma + mu)*I
Lambda = 2; beta = 0.02; mu = 0.02; gamma = 0.3; k = 0.2; p = 0.01
S(0) = 90; I(0) = 1
"""
TWO_STRAINS = """
S' = mu - b1*S*I1 - b2*S*I2 - mu*S
I1' = b1*S*I1 - (g1 + mu)*I1
I2' = b2*S*I2 - (g2 + mu)*I2
mu = 0.02; b1 = 0.5; b2 = 0.9; g1 = 0.2; g2 = 0.25
S(0) = 1
"""
BALANCED = """
N = S + I + R
S' = b*N - beta*S*I/N - d*S
I' = beta*S*I/N - (gamma + d)*I
R' = gamma*I - d*R
b = 0.02; d = 0.02; beta = 0.5; gamma = 0.2
S(0) = 90; I(0) = 10
"""


def example(name):
    return "\n".join(line for line in ambang.examples()[name].splitlines() if not line.startswith("claim"))


def verdicts(text, *claims):
    return check(ambang.parse(text + "".join(f"\nclaim: {claim}" for claim in claims))).claims


def verdict(text, claim):
    return verdicts(text, claim)[0]


def rows(table):
    """Lines of a verdict and a claim."""
    return [tuple(line.split(maxsplit=1)) for line in table.strip().splitlines()]
