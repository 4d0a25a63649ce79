"""The guided method's tuning constants, each with what it trades. None can make a weight wrong.

A test holds them to those of kernels/guided/tuning.hpp.
"""

# Which of the three draws a hub gets. D is its degree, and S the stubs on its possible partners.

# Neighbours are drawn by degree alone while D^4 <= SMALL_HUB * S, or half that with two sides.
# Larger is quicker, and adds more variance to ln w.
SMALL_HUB = 16
# Where the partners' degrees are alike, that goes on up to D^4 = ALIKE_HUB * S^2 / edges, if their
# unevenness is below MOST_UNEVENNESS * S^2 / edges. The trade is the same.
ALIKE_HUB, MOST_UNEVENNESS = 128, 0.75
# In a digraph, the diagonal is ignored while DIAGONAL_MARGIN * D^3 <= S^2. Larger sends more hubs
# to the class walk, which is slower, but allows for it.
DIAGONAL_MARGIN = 64
# A draw by rates wastes tickets on nodes already taken. It is quicker than a class walk if the hub
# has PARTNERS_PER_LINK partners for each link and D^2 <= RATE_HUB * S; or at most FEW_LINKS links.
PARTNERS_PER_LINK, RATE_HUB, FEW_LINKS = 3, 4, 16
# It is accurate enough if no link has odds above MOST_RATE_ODDS, and S times the fourth power of
# the median link's odds is within MOST_RATE_ERROR. Larger is quicker, and less even.
MOST_RATE_ODDS, MOST_RATE_ERROR = 5, 3e4
# One set of rates serves until 1 / RATE_REFRESH of the stubs are gone. Larger is more even, and
# slower.
RATE_REFRESH = 16

# When the odds are fitted again. Every extra fit costs time, and makes the weights more even.

# Below TINY_EDGES edges a graph gets the usual care, and no less: such graphs come by the hundred
# as blocks, whose errors add up. A sparse graph's last TOO_FEW_TO_FIT stubs get only a first guess.
TINY_EDGES, TOO_FEW_TO_FIT = 48, 24
# A fit is due once the updates since the last have given ln w this standard deviation.
MOST_UPDATE_ERROR = 0.2
# After a hub of CHEAP_FIT_LINKS links or more, a fit costs next to nothing if it has at most
# CHEAP_FIT_PAIRS pairs of classes for each link. The next hub then gets one in any case.
CHEAP_FIT_LINKS, CHEAP_FIT_PAIRS = 100, 4
# A hub of at least this stiffness gets a thorough fit, and those come at most CAREFUL_HUBS hubs
# apart.
STIFF_HUB, CAREFUL_HUBS = 0.3, 8
# The share of the stubs that may go between fits starts at FIRST_INTERVAL / sqrt(S). It changes by
# a factor of INTERVAL_CHANGE at most, and never exceeds LONGEST_INTERVAL.
FIRST_INTERVAL, INTERVAL_CHANGE, LONGEST_INTERVAL = 8, 4, 0.5
# That share is steered so that a fit starts from this residual: for a stiff hub, where the diagonal
# matters, and otherwise.
CAREFUL_DRIFT, DIAGONAL_DRIFT, USUAL_DRIFT = 0.02, 0.03, 0.06
# A short sample has few fits, so each may be looser: by a factor of SHORT_EDGES / edges, up to
# MOST_SLACK. The second pair is for a digraph whose diagonal matters.
SHORT_EDGES, MOST_SLACK, DIAGONAL_SHORT_EDGES, DIAGONAL_MOST_SLACK = 18000, 16, 12000, 2
# Fits that come more than FREQUENT_FITS times in a sample must be closer in proportion, by a factor
# of LEAST_SLACK at most.
FREQUENT_FITS, LEAST_SLACK = 20, 0.1

# How close a fit is. A closer one takes more sweeps, and makes the weights more even.

# The fit that all samples of a sequence share: its tolerance and its most rounds. A round has
# FIRST_SWEEPS sweeps, and MORE_SWEEPS more than the last.
SHARED_TOLERANCE, SHARED_ROUNDS, FIRST_SWEEPS, MORE_SWEEPS = 1e-3, 10, 3, 10
# The tolerances of later fits: a thorough one, a usual one, and one that costs next to nothing.
THOROUGH_TOLERANCE, USUAL_TOLERANCE, CHEAP_TOLERANCE = 0.04, 0.25, 0.0025
# Their most sweeps. In a long chain of stiff classes, a correction moves by one class a sweep.
THOROUGH_SWEEPS, USUAL_SWEEPS = 100, 30
# A class gets exact messages, at several times the cost, if the closed form would add more than
# ROW_ERROR / edges to the variance of ln w. That is scaled by the others in the shared fit, a
# thorough one, and a thorough one for leaves or with a diagonal.
ROW_ERROR, SHARED_ROWS, THOROUGH_ROWS, CLOSEST_ROWS = 5, 0.1, 0.6, 0.3
# No class below LEAST_STIFFNESS gets them; nor one below LOW_STIFFNESS, unless the error is above
# LOW_STIFFNESS_ERROR.
LEAST_STIFFNESS, LOW_STIFFNESS, LOW_STIFFNESS_ERROR = 0.05, 0.4, 1e-3
# Classes whose odds are within UPDATED_REACH of the hub's are updated, and those within
# COUNTED_REACH count towards the residual. Smaller is quicker, but blind to more.
UPDATED_REACH, COUNTED_REACH = 1e12, 1e4

# How a fit converges. Bolder steps take fewer sweeps, but can overshoot.

# A residual below STALLED_RESIDUAL that changes by less than the share STALLED_CHANGE has stalled.
STALLED_RESIDUAL, STALLED_CHANGE = 0.05, 1e-3
# A residual that falls slowly hides more error. The tolerance is scaled by FALL_WEIGHT times the
# square of the fall, but by LEAST_TOLERANCE at least.
FALL_WEIGHT, LEAST_TOLERANCE = 4, 0.01
# A fit extrapolates if its fall lies between SLOWEST_FALL and FASTEST_FALL, and has changed by less
# than the share STEADY_FALL. It jumps by MOST_EXTRAPOLATED sweeps at most.
SLOWEST_FALL, FASTEST_FALL, STEADY_FALL, MOST_EXTRAPOLATED = 0.002, 0.4, 0.2, 200
# Damping: a step is multiplied by STIFF_PACE if the partners are stiff, and shortened by up to
# INNER_DAMPING where both ends of a link move at once. No step moves odds by more than MOST_SHIFT
# squared.
STIFF_PACE, INNER_DAMPING, MOST_SHIFT = 0.8, 0.3, 3
# The weight of a shortage that all light nodes share. Larger catches more slow errors.
SHARED_SHORTAGE = 40
# A first guess for a nested graph is tried from LEAST_NESTED_RANKS peers on, and used if its odds
# span LEAST_NESTED_RANGE. NESTED_FALL scales their fall from one peer to the next.
LEAST_NESTED_RANKS, LEAST_NESTED_RANGE, NESTED_FALL = 16, 1e12, 1.6

# Limits on the approximations. Wider ones follow the formulas further, to where they fail.

# The most by which unlike chances raise a stiffness; the largest share of a variance that removing
# partners may take; and the least share of `up` and `down` that is left.
MOST_SHARPENING, MOST_LOST, LEAST_KEPT = 0.25, 0.75, 0.1
# Messages are exact up to a variance of MOST_EXACT_VARIANCE. Above it they are trusted while the
# variance stays between these multiples of the one that they were set up for.
MOST_EXACT_VARIANCE, LEAST_SUITED, MOST_SUITED = 2.5, 0.7, 1.3
# They are also not trusted for a class whose mean degree is wrong by this many links, or by this
# many times its variance: they would near their bounds, and stand still as if they had settled.
MOST_SHORTAGE, MOST_RELATIVE_SHORTAGE = 2, 100

# The law of the links to the classes that a class walk has yet to reach.

# A convolution replaces the binomial up to a variance of NARROW_LAW, if the chances differ by more
# than UNLIKE_CHANCES or the sample has more than LONG_EDGES edges. It is slower, and exact.
NARROW_LAW, UNLIKE_CHANCES, LONG_EDGES = 1.5, 0.002, 3000
# A long sample takes it up to WIDE_LAW, if the mean p (1 - p) of the links in doubt is below
# LOPSIDED_LAW. Its window is moved by WINDOW_LEAN times the offset of the mean, up to MOST_LEAN.
WIDE_LAW, LOPSIDED_LAW, WINDOW_LEAN, MOST_LEAN = 3.5, 0.1, 1.5, 5
# The binomial's tails are lengthened if the chances differ by more than BEND_FROM, or BEND_EDGES /
# edges. Floors of TAIL_FLOOR times `up` or `down` trade wasted draws against rare heavy weights.
BEND_FROM, BEND_EDGES, TAIL_FLOOR, LEAST_TAIL = 0.02, 300, 0.3, 1e-4

# A digraph's forbidden diagonal. Heeding it takes about half as long again, and evens the weights.

# It is ignored if the residual that this causes is below IGNORED_EDGES / edges and
# IGNORED_AT_FIRST. Later in a sample the limit is IGNORED_LATER, and past ALWAYS_HEEDED_EDGES there
# is none.
IGNORED_EDGES, IGNORED_AT_FIRST, IGNORED_LATER, ALWAYS_HEEDED_EDGES = 15000, 0.75, 0.35, 20000
# A loop's chance is refined in LOOP_TURNS turns, if its share of the variance reaches
# LOOP_VARIANCE, or it is that likely to be a node's last gap.
LOOP_TURNS, LOOP_VARIANCE, LAST_GAP = 3, 0.1, 0.5
# Barring a loop divides the odds by LEAST_GAP at most. LOOP_REMOVED of its variance is taken out of
# exact messages: all of it would magnify the error in its chance.
LEAST_GAP, LOOP_REMOVED = 0.03, 0.8
# FEW_NODES nodes stand for their class, unless its `down` is above NEARLY_FULL. A class that small
# is split by its diagonal partners' degrees, if its loops hold LOOP_DOUBT of its variance.
FEW_NODES, NEARLY_FULL, LOOP_DOUBT = 8, 0.25, 0.02
# Nodes that fall into a class do not pass on odds that are this many times that class's own.
FAR_ABOVE = 4

# The leaves of a connected graph. Shorter rounds are slower, and more even.

# A round attaches 1 / LEAF_ROUNDS of the leaves, or one for every STUBS_PER_LEAF stubs beyond a
# ring's, if that is more. Beside large hubs it is at most ROOT_LEAVES times their square root.
LEAF_ROUNDS, STUBS_PER_LEAF, ROOT_LEAVES = 32, 256, 3
# The odds are fitted every so many rounds: if no bound is near, and otherwise. Beside a giant hub
# it is every round.
FREE_ROUNDS, TIGHT_ROUNDS = 8, 2
# A round also ends when the rates have fallen to the share FRESH_RATES. Above a chance of
# MOST_BRANCH that a link leads into a finite tree, the odds are just the degrees.
FRESH_RATES, MOST_BRANCH = 0.9, 0.9
# That chance and the odds are found in turn, BRANCH_TURNS times at most, or until it changes by the
# share BRANCH_CHANGE.
BRANCH_TURNS, BRANCH_CHANGE = 8, 0.02
