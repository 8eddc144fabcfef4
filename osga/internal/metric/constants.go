package metric

// These constants steer the learning. None bears on what a run proves.
const (
	// The metric is looked at after at least minSamples new pairs.
	minSamples = 6.0
	// A random step must improve its fit by the factor checkGain for a revision to go
	// ahead. One that refuses multiplies the wait by checkWait.
	checkGain = 0.97
	checkWait = 3.0
	// Among kinks, a revision is gentle unless it gains this much.
	plainGain = 6.4
	// Steps or changes below these shares of the mean count as that.
	smoothFloor = 1e-6
	kinkedFloor = 0.0011
	// weightRange bounds how far a weight strays from the caller's, or from 1.
	weightRange = 0x1p200

	// The binary logarithms of the sizes of a subgradient's elements have about chanceVariance
	// by chance. Above unitsVariance the variables are taken to have different units.
	chanceVariance = 2.0
	unitsVariance  = 5.0

	// A direction is soft if no normalised change has more than softLevel along it. If there
	// is one, all directions below raisedLevel are raised to that.
	softLevel   = 0.05
	raisedLevel = 0.069
	// A dense metric is strong from this condition number on, and thinnest is the least ratio of
	// its axes.
	strongCondition = 1e3
	thinnest        = 1e-11
)
