"""Models of 20 states: SEIR in five age groups, all of which infect each other."""


def age_groups(standard_incidence):
    groups, flows, lines = range(1, 6), ["-> S1: B"], []
    for i in groups:
        sizes = {
            j: f"/(S{j} + E{j} + I{j} + R{j})" if standard_incidence else "/1000" for j in groups
        }
        force = " + ".join(f"c{i}{j}*I{j}{sizes[j]}" for j in groups)
        flows += [f"S{i} -> E{i}: q*S{i}*({force})", f"E{i} -> I{i}: sigma*E{i}"]
        flows += [f"I{i} -> R{i}: gamma*I{i}", f"I{i} ->: delta*I{i}"]
        flows += [f"{x}{i} ->: mu*{x}{i}" for x in "SEIR"]
        flows += [f"{x}{i} -> {x}{i + 1}: a{i}*{x}{i}" for x in "SEIR" if i < 5]
        lines += [f"c{i}{j} = {round(8 / (1 + abs(i - j)) + 0.1 * i, 2)}" for j in groups]
        lines += [f"a{i} = {round(0.4 / i, 2)}"] * (i < 5)
    values = "B = 100\nq = 20\nsigma = 36\ngamma = 52\ndelta = 0.5\nmu = 0.015\n" + "\n".join(lines)
    start = "\n".join(f"S{i} = 1000" for i in groups)
    return f"flows = {flows}\n[parameters]\n{values}\n[initial]\n{start}\nI1 = 1\n"
