package conversation

// Kind is one kind of conversation. Lengths are in tokens, and waits in seconds.
type Kind struct {
	// Share weighs it among the conversations that start.
	Share float64

	// A conversation starts with one of the Systems prompts. With the probability DocumentShare, one of the
	// Documents follows. Both are drawn by Zipf laws.
	Systems, Documents           int
	SystemTokens, DocumentTokens LogNormal
	DocumentShare                float64
	// FirstTokens is what the first prompt adds to those. ReplyTokens is what a person adds later, and ResultTokens
	// what a tool does.
	FirstTokens, ReplyTokens, ResultTokens LogNormal
	OutputTokens                           LogNormal
	// Habit is the Sigma of a factor that each conversation has on its outputs, and of another on its waits.
	Habit float64

	// ToolOdds are the odds that an answer calls a tool, and ReplyOdds those that a person replies to any other.
	// Each is drawn once for a conversation.
	ToolOdds, ReplyOdds LogNormal
	// The odds of a reply grow as these powers of the answer's length and of what the prompt added, over their medians.
	OutputPower, InputPower float64

	// A wait is the time to generate the answer, and then that of the tool or the person.
	TokensPerSecond           float64
	ToolSeconds, ReplySeconds LogNormal
	// PauseShare of the waits for a tool are as long as a person's, who has to approve it.
	PauseShare float64

	// EditShare of the prompts change the last EditTokens of the one before, and RewriteShare change it from
	// anywhere. RetryShare repeat it.
	EditShare, RewriteShare, RetryShare float64
	EditTokens                          LogNormal
	// A prompt that would be longer than ContextTokens starts again, from its system prompt and a summary.
	ContextTokens int
}

// chat is people who talk to an assistant. Most ask one question.
var chat = Kind{
	Share:           1,
	Systems:         4,
	SystemTokens:    LogNormal{800, 0.5},
	Documents:       500,
	DocumentTokens:  LogNormal{6000, 0.8},
	DocumentShare:   0.1,
	FirstTokens:     LogNormal{1500, 1.3},
	ReplyTokens:     LogNormal{100, 1.2},
	OutputTokens:    LogNormal{350, 0.8},
	Habit:           0.5,
	ReplyOdds:       LogNormal{0.7, 1.3},
	OutputPower:     0.3,
	TokensPerSecond: 40,
	ReplySeconds:    LogNormal{60, 1.1},
	EditShare:       0.05,
	EditTokens:      LogNormal{300, 1},
	RetryShare:      0.04,
	ContextTokens:   128_000,
}

// agent is programs that call tools many times, between the turns of a person.
var agent = Kind{
	Share:           0.02,
	Systems:         3,
	SystemTokens:    LogNormal{8000, 0.4},
	FirstTokens:     LogNormal{8000, 0.8},
	ReplyTokens:     LogNormal{200, 1},
	ResultTokens:    LogNormal{500, 1.3},
	OutputTokens:    LogNormal{200, 0.9},
	Habit:           0.4,
	ToolOdds:        LogNormal{10, 0.5},
	ReplyOdds:       LogNormal{4, 1},
	TokensPerSecond: 50,
	ToolSeconds:     LogNormal{4, 1},
	ReplySeconds:    LogNormal{120, 1.3},
	PauseShare:      0.05,
	EditShare:       0.1,
	EditTokens:      LogNormal{500, 1},
	RewriteShare:    0.01,
	ContextTokens:   160_000,
}
