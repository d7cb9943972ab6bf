"""The models of this folder, written out a second time with what was worked out by hand."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Case:
    rates: dict[str, str]
    new_infections: dict[str, str]  # its keys are the infected states
    disease_free: dict[str, str]  # the states that are not zero where R0 is taken
    r0: str | None
    vary: str
    # Naming each quotient leaves rates that are polynomials.
    forces: dict[str, str] = field(default_factory=dict)


# With travel, V = [[k1, -theta*m21], [-theta*m12, k2]] and F = diag(beta1, beta2).
K1, K2 = "(gamma1 + mu + theta*m12)", "(gamma2 + mu + theta*m21)"
TRAVEL = "theta**2*m12*m21"

CASES = {
    "superinfection": Case(
        rates={
            "S": "L - S*(mu + beta1*I1 + beta2*I2)",
            "I1": "I1*(beta1*S - mu - v1 - s*beta2*I2)",
            "I2": "I2*(beta2*(S + s*I1) - mu - v2)",
        },
        new_infections={"I1": "beta1*S*I1", "I2": "beta2*S*I2"},
        disease_free={"S": "L/mu"},
        r0="max(beta1*L/(mu*(mu + v1)), beta2*L/(mu*(mu + v2)))",
        # Neither beta has a threshold: the other strain would hold R0 above 1.
        vary="L",
    ),
    "cholera": Case(
        rates={
            "S": "mu*(H - S) - (water + beta*I)*S",
            "I": "(water + beta*I)*S - (gamma + mu)*I",
            "R": "gamma*I - mu*R",
            "B": "xi*I - delta*B",
        },
        forces={"water": "a*B/(K + B)"},
        new_infections={"I": "(water + beta*I)*S", "B": "0"},
        disease_free={"S": "H"},
        r0="H*(beta + a*xi/(K*delta))/(gamma + mu)",
        vary="a",
    ),
    "tuberculosis-reinfection": Case(
        rates={
            "S": "Lambda - (x + mu)*S",
            "E": "x*(S + sigma*T) - (p*x + mu + k)*E",
            "I": "(p*x + k)*E - (mu + r + d)*I",
            "T": "r*I - (sigma*x + mu)*T",
        },
        forces={"x": "beta*I/(S + E + I + T)"},
        new_infections={"E": "x*(S + sigma*T)", "I": "0"},
        disease_free={"S": "Lambda/mu"},
        r0="beta*k/((mu + k)*(mu + r + d))",
        vary="beta",
    ),
    "logistic-saturated": Case(
        rates={
            "S": "S*(r*(1 - S/K) - x)",
            "I": "x*S - (mu + alpha + gamma)*I",
            "R": "gamma*I - mu*R",
        },
        forces={"x": "beta*I/(1 + a*S)"},
        new_infections={"I": "x*S"},
        disease_free={"S": "K"},
        r0="beta*K/((1 + a*K)*(mu + alpha + gamma))",
        vary="K",
    ),
    "sirws": Case(
        rates={
            "S": "mu*(1 - S) - beta*I*S + 2*kappa*W",
            "I": "I*(beta*S - gamma - mu)",
            "R": "gamma*I - 2*kappa*R + nu*beta*I*W - mu*R",
            "W": "2*kappa*(R - W) - nu*beta*I*W - mu*W",
        },
        new_infections={"I": "beta*S*I"},
        disease_free={"S": "1"},
        r0="beta/(gamma + mu)",
        vary="beta",
    ),
    "quarantine-isolation": Case(
        rates={
            "S": "Pi + omega*V - (x + xi + mu)*S",
            "V": "xi*S - ((1 - e)*x + omega + mu)*V",
            "E": "x*S + (1 - e)*x*V - (gamma1 + kappa1 + mu)*E",
            "Q": "gamma1*E - (kappa2 + mu)*Q",
            "A": "(1 - f)*kappa1*E - (sigmaA + mu)*A",
            "I": "f*kappa1*E - (gamma2 + sigma1 + d1 + mu)*I",
            "J": "gamma2*I + kappa2*Q - (sigma2 + d2 + mu)*J",
            "R": "sigmaA*A + sigma1*I + sigma2*J - mu*R",
        },
        forces={"x": "beta*(epsE*E + epsQ*Q + epsA*A + I + epsJ*J)/(S+V+E+Q+A+I+J+R)"},
        new_infections={"E": "x*S + (1 - e)*x*V", "Q": "0", "A": "0", "I": "0", "J": "0"},
        disease_free={
            "S": "Pi*(omega + mu)/(mu*(xi + omega + mu))",
            "V": "Pi*xi/(mu*(xi + omega + mu))",
        },
        r0="beta*(1 - e*xi/(xi + omega + mu))/(gamma1 + kappa1 + mu)*(epsE"
        " + gamma1/(kappa2 + mu)*(epsQ + epsJ*kappa2/(sigma2 + d2 + mu))"
        " + epsA*(1 - f)*kappa1/(sigmaA + mu)"
        " + f*kappa1/(gamma2 + sigma1 + d1 + mu)*(1 + epsJ*gamma2/(sigma2 + d2 + mu)))",
        vary="beta",
    ),
    "media": Case(
        rates={"S": "S*(b*(1 - S/K) - x)", "E": "x*S - (c + d)*E", "I": "c*E - gamma*I"},
        forces={"x": "beta*I*exp(-m*I)"},
        new_infections={"E": "x*S", "I": "0"},
        disease_free={"S": "K"},
        r0="beta*c*K/(gamma*(c + d))",
        vary="K",
    ),
    "three-ages": Case(
        rates={
            "S1": "B - (x1 + a1 + mu1)*S1",
            "I1": "x1*S1 - (gamma + a1 + mu1)*I1",
            "R1": "gamma*I1 - (a1 + mu1)*R1",
            "S2": "a1*S1 - (x2 + a2 + mu2)*S2",
            "I2": "a1*I1 + x2*S2 - (gamma + a2 + mu2)*I2",
            "R2": "a1*R1 + gamma*I2 - (a2 + mu2)*R2",
            "S3": "a2*S2 - (x3 + mu3)*S3",
            "I3": "a2*I2 + x3*S3 - (gamma + mu3)*I3",
            "R3": "a2*R2 + gamma*I3 - mu3*R3",
        },
        forces={
            **{f"x{i}": f"q*(c{i}1*y1 + c{i}2*y2 + c{i}3*y3)" for i in "123"},
            **{f"y{i}": f"I{i}/(S{i} + I{i} + R{i})" for i in "123"},
        },
        new_infections={"I1": "x1*S1", "I2": "x2*S2", "I3": "x3*S3"},
        disease_free={
            "S1": "B/(a1 + mu1)",
            "S2": "a1*B/((a1 + mu1)*(a2 + mu2))",
            "S3": "a1*a2*B/((a1 + mu1)*(a2 + mu2)*mu3)",
        },
        r0=None,
        vary="q",
    ),
    "two-patches": Case(
        rates={
            "S1": "L1 - (x1 + mu + m12)*S1 + m21*S2",
            "I1": f"x1*S1 - {K1}*I1 + theta*m21*I2",
            "R1": "gamma1*I1 - (mu + m12)*R1 + m21*R2",
            "S2": "L2 - (x2 + mu + m21)*S2 + m12*S1",
            "I2": f"x2*S2 - {K2}*I2 + theta*m12*I1",
            "R2": "gamma2*I2 - (mu + m21)*R2 + m12*R1",
        },
        forces={"x1": "beta1*I1/(S1 + I1 + R1)", "x2": "beta2*I2/(S2 + I2 + R2)"},
        new_infections={"I1": "x1*S1", "I2": "x2*S2"},
        disease_free={
            "S1": "(L1*(mu + m21) + L2*m21)/(mu*(mu + m12 + m21))",
            "S2": "(L2*(mu + m12) + L1*m12)/(mu*(mu + m12 + m21))",
        },
        r0=f"(beta1*{K2} + beta2*{K1} + sqrt((beta1*{K2} - beta2*{K1})**2"
        f" + 4*beta1*beta2*{TRAVEL}))/(2*({K1}*{K2} - {TRAVEL}))",
        vary="beta1",
    ),
}
