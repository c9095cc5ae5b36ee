package env

// Display is what reports show of an environment, beside the columns of its [Scoring]. Any field may be empty.
type Display struct {
	// CapacityUnit is what a capacity counts if it is a plain number, such as "objects".
	CapacityUnit string
	// Meanings explains the columns that qualify a score. They are shown even if all rows agree.
	Meanings map[string]string
	// RewardParts are metrics that add up to the reward. They are drawn as bars.
	RewardParts []string
	// OverTimeNote goes under the plot of the score through time.
	OverTimeNote string
	TradeOff     *TradeOff
	Network      *Network
}

// TradeOff plots each policy's Benefit against its Cost. Both are metrics.
type TradeOff struct {
	Cost, Benefit string
	// Baselines are joined, in this order, by the curve that a policy has to beat.
	Baselines []string
}

// Network draws a map of what each node holds, from three tables of a [Detailer].
type Network struct {
	// Node is what a node is called, such as "router".
	Node string
	// Nodes names the table with a labelled row for each node. Mark names one of its columns,
	// and is added to the label wherever that is not 0.
	Nodes, Mark string
	// Links names the table whose first two columns are rows of Nodes, the lower first.
	Links string
	// Contents names the table with a labelled row for each item at each node. Its first two
	// columns are the row of Nodes, and how often the item was visited there.
	Contents string
}
