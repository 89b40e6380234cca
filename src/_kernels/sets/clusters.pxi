# Joins a few overlapping groups into a *cluster*, whose solutions are listed as its *patterns*.
#
# A cluster is one class of a multiple-choice knapsack. Where conflicts are sparse, most of them lie
# within clusters, and the search has few left to branch on.

cdef Py_ssize_t MOST_IN_CLUSTER = 7  # variables; more save branches, and double the patterns
cdef Py_ssize_t MOST_GROUPS_PER_VARIABLE = 2  # with more, the conflict search does the work


cdef int find_clusters(SideConstraints constraints, Indices order) except -1:
    """The groups come in this order. A pattern may count several times, so a count allows none."""
    cdef Constraints* view = &constraints.view
    cdef list firsts = [0], starts = [0], members = []
    cdef Py_ssize_t j
    if view.least_count == 0 and view.most_count >= constraints.size:
        if view.groups.count <= MOST_GROUPS_PER_VARIABLE * constraints.size:
            for cluster in joined_variables(constraints, order):
                for pattern in patterns_of(view, cluster):
                    members += pattern
                    starts.append(len(members))
                firsts.append(len(starts) - 1)
                for j in cluster:
                    constraints.class_of.at[j] = IN_CLUSTER
    constraints.first_pattern = copied(np.array(firsts, np.intp))
    constraints.pattern_start = copied(np.array(starts, np.intp))
    constraints.pattern_member = copied(np.array(members, np.intp))
    view.cluster_count, view.first_pattern = len(firsts) - 1, constraints.first_pattern.at
    view.patterns = Lists(
        len(starts) - 1, constraints.pattern_start.at, constraints.pattern_member.at
    )
    return 0


cdef list joined_variables(SideConstraints constraints, Indices order):
    """Each group in turn joins the sets of its members, if they stay small. A set that only one
    group has made is no cluster, and a long group keeps its members.
    """
    cdef Lists groups = constraints.view.groups, groups_of = constraints.view.groups_of
    cdef Py_ssize_t position, g, j, k
    cdef dict set_of = {}, clusters = {}
    if all([groups_of.start[j + 1] - groups_of.start[j] < 2 for j in range(constraints.size)]):
        return []
    in_long_groups = {
        groups.at[k]
        for g in range(groups.count) if groups.start[g + 1] - groups.start[g] > MOST_IN_CLUSTER
        for k in range(groups.start[g], groups.start[g + 1])
    }
    for position in range(groups.count):
        g = order.at[position]
        group = {groups.at[k] for k in range(groups.start[g], groups.start[g + 1])}
        met = [set_of[member] for member in group if member in set_of]
        joined = group.union(*met)
        if len(joined) <= MOST_IN_CLUSTER and joined.isdisjoint(in_long_groups):
            set_of.update(dict.fromkeys(joined, joined))
            for earlier in met:
                clusters.pop(min(earlier), None)
            if met:
                clusters[min(joined)] = sorted(joined)
    return list(clusters.values())


cdef list patterns_of(const Constraints* view, list cluster):
    """The subsets that no group rules out. An exact group counts only if it lies within."""
    cdef Py_ssize_t size = len(cluster), subset, bits, place, g, j, k
    cdef dict within = {}  # by group: its members in the cluster, as bits
    cdef list patterns = []
    for place, j in enumerate(cluster):
        for k in range(view.groups_of.start[j], view.groups_of.start[j + 1]):
            within[view.groups_of.at[k]] = within.get(view.groups_of.at[k], 0) | 1 << place
    cdef list subsets = list(range(1 << size))
    for g, bits in within.items():
        subsets = [subset for subset in subsets if not (subset & bits) & ((subset & bits) - 1)]
        if view.is_exact[g] and count_ones(bits) == view.groups.start[g + 1] - view.groups.start[g]:
            subsets = [subset for subset in subsets if subset & bits]
    for subset in subsets:
        patterns.append([cluster[place] for place in range(size) if subset >> place & 1])
    return patterns
