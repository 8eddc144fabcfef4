package quasinewton

const (
	// A face counts as settled once so many trials in a row have kept to it.
	settledTrials = 4
	// A face has not moved if less than this share of the variables was pinned or freed.
	stillShare = 2e-3
)
