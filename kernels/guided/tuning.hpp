// The guided method's tuning constants, each with what it trades. None can make a weight wrong:
// they decide only how even the weights are, and how long a sample takes. Bounds that only guard
// against overflow stand beside the code that they guard.
//
// gpusample/_backends/reference/tuning.py has the same values. A change needs a new stream version.
#pragma once

#include "../teams/portable.hpp"

namespace gpusample {

// Which of the three draws a hub gets. D is its degree, and S the stubs on its possible partners.

// Neighbours are drawn by degree alone while D^4 <= kSmallHub * S, or half that with two sides.
// Larger is quicker, and adds more variance to ln w.
inline constexpr i32 kSmallHub = 16;
// Where the partners' degrees are alike, that goes on up to D^4 = kAlikeHub * S^2 / edges, if their
// unevenness is below kMostUnevenness * S^2 / edges. The trade is the same.
inline constexpr double kAlikeHub = 128, kMostUnevenness = 0.75;
// In a digraph, the diagonal is ignored while kDiagonalMargin * D^3 <= S^2. Larger sends more hubs
// to the class walk, which is slower, but allows for it.
inline constexpr double kDiagonalMargin = 64;
// A draw by rates wastes tickets on nodes already taken. It is quicker than a class walk if the hub
// has kPartnersPerLink partners for each link and D^2 <= kRateHub * S; or at most kFewLinks links.
inline constexpr i32 kPartnersPerLink = 3, kRateHub = 4, kFewLinks = 16;
// It is accurate enough if no link has odds above kMostRateOdds, and S times the fourth power of
// the median link's odds is within kMostRateError. Larger is quicker, and less even.
inline constexpr double kMostRateOdds = 5, kMostRateError = 3e4;
// One set of rates serves until 1 / kRateRefresh of the stubs are gone. Larger is more even, and
// slower.
inline constexpr i32 kRateRefresh = 16;

// When the odds are fitted again. Every extra fit costs time, and makes the weights more even.

// Below kTinyEdges edges a graph gets the usual care, and no less: such graphs come by the hundred
// as blocks, whose errors add up. A sparse graph's last kTooFewToFit stubs get only a first guess.
inline constexpr double kTinyEdges = 48;
inline constexpr i32 kTooFewToFit = 24;
// A fit is due once the updates since the last have given ln w this standard deviation.
inline constexpr double kMostUpdateError = 0.2;
// A fit costs next to nothing beside a giant hub, so in a long sample it always gets one. That is a
// hub of kGiantHub links or more, with a link for every kGiantPairs pairs of classes.
inline constexpr i32 kGiantHub = 100, kGiantPairs = 4;
// A hub of at least this stiffness gets a thorough fit, and those come at most kCarefulHubs hubs
// apart.
inline constexpr double kStiffHub = 0.3, kCarefulHubs = 8;
// The share of the stubs that may go between fits starts at kFirstInterval / sqrt(S). It changes by
// a factor of kIntervalChange at most, and never exceeds kLongestInterval.
inline constexpr double kFirstInterval = 8, kIntervalChange = 4, kLongestInterval = 0.5;
// That share is steered so that a fit starts from this residual: for a stiff hub, where the
// diagonal matters, and otherwise.
inline constexpr double kCarefulDrift = 0.02, kDiagonalDrift = 0.03, kUsualDrift = 0.06;
// A short sample has few fits, so each may be looser: by a factor of kShortEdges / edges, up to
// kMostSlack. The second pair is for a digraph whose diagonal matters.
inline constexpr double kShortEdges = 18000, kMostSlack = 16, kDiagonalShortEdges = 12000,
                        kDiagonalMostSlack = 2;
// Fits that come more than kFrequentFits times in a sample must be closer in proportion, by a
// factor of kLeastSlack at most.
inline constexpr double kFrequentFits = 20, kLeastSlack = 0.3;

// How close a fit is. A closer one takes more sweeps, and makes the weights more even.

// The fit that all samples of a sequence share: its tolerance and its most rounds. A round has
// kFirstSweeps sweeps, and kMoreSweeps more than the last.
inline constexpr double kSharedTolerance = 1e-3;
inline constexpr i32 kSharedRounds = 10, kFirstSweeps = 3, kMoreSweeps = 10;
// The tolerances of later fits: a thorough one, a usual one, and a giant hub's.
inline constexpr double kThoroughTolerance = 0.04, kUsualTolerance = 0.4, kGiantTolerance = 0.0025;
// Their most sweeps. In a long chain of stiff classes, a correction moves by one class a sweep.
inline constexpr i32 kMostSweeps = 100;
// A class gets exact messages, at several times the cost, if the closed form would add more than
// kRowError / edges to the variance of ln w. The others scale that for a shared or thorough fit.
inline constexpr double kRowError = 10, kSharedRows = 0.05, kThoroughRows = 0.2;
// No class below kLeastStiffness gets them; nor one below kLowStiffness, unless the error is above
// kLowStiffnessError.
inline constexpr double kLeastStiffness = 0.05, kLowStiffness = 0.4, kLowStiffnessError = 0.01;

// How a fit converges. Bolder steps take fewer sweeps, but can overshoot.

// A residual below kStalledResidual that changes by less than the share kStalledFall has stalled.
inline constexpr double kStalledResidual = 0.05, kStalledFall = 1e-3;
// A fit extrapolates if its fall lies between kSlowestFall and kFastestFall, and has changed by
// less than the share kSteadyFall. It jumps by kMostExtrapolated sweeps at most.
inline constexpr double kSlowestFall = 0.002, kFastestFall = 0.4, kSteadyFall = 0.2,
                        kMostExtrapolated = 200;
// Damping: a step is multiplied by kStiffPace if the partners are stiff, and shortened by up to
// kInnerDamping where both ends of a link move at once. No step moves odds by more than kMostShift
// squared.
inline constexpr double kStiffPace = 0.8, kInnerDamping = 0.3, kMostShift = 3;
// The weight of a shortage that all light nodes share. Larger catches more slow errors. The step
// that removes it is taken as if the links within the parts had kBalanceDamping more variance.
inline constexpr double kSharedShortage = 10, kBalanceDamping = 10;

// Limits on the approximations. Wider ones follow the formulas further, to where they fail.

// The most by which unlike chances raise a stiffness; the largest share of a variance that removing
// partners may take; and the least share of `up` and `down` that is left.
inline constexpr double kMostSharpening = 0.25, kMostLost = 0.75, kLeastKept = 0.1;
// Messages are exact up to a variance of kMostExactVariance. Above it they are trusted while the
// variance stays between these multiples of the one that they were set up for.
inline constexpr double kMostExactVariance = 2.5, kLeastSuited = 0.7, kMostSuited = 1.3;
// They are also not trusted for a class whose mean degree is wrong by this many links, or by this
// many times its variance: they would near their bounds, and stand still as if they had settled.
inline constexpr double kMostShortage = 2, kMostRelativeShortage = 100;

// The law of the links to the classes that a class walk has yet to reach.

// A convolution, which is slower and exact, replaces the binomial up to a variance of kNarrowLaw.
// That is kWideLaw if the chances differ by more than kUnlikeChances, and the mean p (1 - p) of the
// links in doubt is below kLopsidedLaw.
inline constexpr double kNarrowLaw = 1.5, kWideLaw = 3.5, kUnlikeChances = 0.002,
                        kLopsidedLaw = 0.1;
// Floors of kTailFloor times `up` or `down` trade wasted draws against rare heavy weights.
inline constexpr double kTailFloor = 0.3, kLeastTail = 1e-4;

// A digraph's forbidden diagonal. Heeding it takes about half as long again, and evens the weights.

// It is ignored if the residual that this causes is below kIgnoredEdges / edges and kIgnoredLoops.
inline constexpr double kIgnoredEdges = 15000, kIgnoredLoops = 0.75;
// Barring a loop divides the odds by kLeastGap at most. kLoopRemoved of its variance is taken out
// of exact messages: all of it would magnify the error in its chance.
inline constexpr double kLeastGap = 0.03, kLoopRemoved = 0.8;
// kFewNodes nodes stand for their class, unless its `down` is above kNearlyFull. A class that small
// is split by its diagonal partners' degrees, if its loops hold kLoopDoubt of its variance.
inline constexpr i32 kFewNodes = 8;
inline constexpr double kNearlyFull = 0.25, kLoopDoubt = 0.02;

// The leaves of a connected graph. Shorter rounds are slower, and more even.

// A round attaches 1 / kLeafRounds of the leaves, or one for every kStubsPerLeaf stubs beyond a
// ring's, if that is more. Beside large hubs it is at most kRootLeaves times their square root. It
// also ends when the rates have fallen to the share kFreshRates.
inline constexpr i32 kLeafRounds = 32, kStubsPerLeaf = 256;
inline constexpr double kRootLeaves = 3, kFreshRates = 0.9;
// The most rounds that go without a fit: if no bound is near, and otherwise.
inline constexpr i32 kFreeRounds = 8, kTightRounds = 2;
// The chance that a link leads into a finite tree is found in kBranchTurns fits at most, or until
// its odds change by the share kBranchChange.
inline constexpr i32 kBranchTurns = 8;
inline constexpr double kBranchChange = 0.02;

}  // namespace gpusample
