def solve(instance, log):
    with open(log, "a") as file:
        file.write("mine\n")
    graph = instance.graph
    ends = zip(graph.tails, graph.heads, strict=True)
    return [(graph.labels[tail], graph.labels[head]) for tail, head in ends]
