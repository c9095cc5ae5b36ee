package conversation

import (
	"container/heap"
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/numeric/zipf"
)

// conversation is one that has a prompt to send.
type conversation struct {
	*Kind
	prompt text
	// due is the time of the prompt, and turn its number from 1.
	due  float64
	turn int32
	// systemTokens is the length of the system prompt.
	systemTokens int
	// added is what the prompt has gained, over the median of that.
	added float64

	toolOdds, replyOdds      float64
	outputFactor, waitFactor float64
}

// library holds the starts of prompts that conversations share. Each is made when it is first used.
type library struct {
	systems, documents zipf.Law
	// texts are found by the ranks of their system prompt and of their document.
	texts map[[2]int]text
}

const noDocument = -1

func newLibrary(k *Kind) library {
	const systemExponent, documentExponent = 1, 0.8
	return library{
		systems:   zipf.New(max(1, k.Systems), systemExponent),
		documents: zipf.New(max(1, k.Documents), documentExponent),
		texts:     map[[2]int]text{},
	}
}

// shared returns a copy of the text in a library, which it makes by adding to a start if there is none.
func (s *server) shared(l *library, key [2]int, start text, tokens LogNormal, most int) text {
	t, found := l.texts[key]
	if !found {
		t = start
		t.tokens = min(most, t.tokens+int(tokens.draw(s.rng)))
		s.number(&t)
		l.texts[key] = t
	}
	t.blocks = slices.Clone(t.blocks)
	return t
}

// open starts a conversation.
func (s *server) open(now float64) *conversation {
	kind := s.kinds.Draw(s.rng)
	k, l := &s.Kinds[kind], &s.libraries[kind]
	habit := LogNormal{1, k.Habit}
	c := &conversation{
		Kind:         k,
		due:          now,
		turn:         1,
		toolOdds:     k.ToolOdds.draw(s.rng),
		replyOdds:    k.ReplyOdds.draw(s.rng),
		outputFactor: habit.draw(s.rng),
		waitFactor:   habit.draw(s.rng),
	}
	system := l.systems.Draw(s.rng)
	c.prompt = s.shared(l, [2]int{system, noDocument}, text{}, k.SystemTokens, k.ContextTokens/2)
	c.systemTokens = c.prompt.tokens
	if s.chance(k.DocumentShare) {
		key := [2]int{system, l.documents.Draw(s.rng)}
		c.prompt = s.shared(l, key, c.prompt, k.DocumentTokens, k.ContextTokens)
	}
	s.add(c, k.FirstTokens)
	c.prompt.tokens = min(c.prompt.tokens, k.ContextTokens)
	return c
}

func (s *server) add(c *conversation, law LogNormal) {
	tokens := 1 + law.draw(s.rng)
	c.added = tokens / (1 + law.Median)
	c.prompt.tokens += int(min(tokens, float64(c.ContextTokens)))
}

// serve answers a conversation's prompt, and queues the next if there is one.
func (s *server) serve(c *conversation) {
	const longestOutput = 32_000
	output := min(longestOutput, 1+c.outputFactor*c.OutputTokens.draw(s.rng))
	finish := prompts.FinishStop
	if s.chance(probabilityOf(c.toolOdds)) {
		finish = prompts.FinishTool
	}
	s.record(c, int(output), finish)

	wait, reply := c.ReplySeconds, c.ReplyTokens
	if finish == prompts.FinishTool {
		reply = c.ResultTokens
		if !s.chance(c.PauseShare) {
			wait = c.ToolSeconds
		}
	} else if !s.chance(c.replyProbability(output)) {
		return
	}
	c.due += output/c.TokensPerSecond + c.waitFactor*wait.draw(s.rng)
	c.turn++
	if !s.chance(c.RetryShare) {
		s.continuePrompt(c, int(output), reply)
	}
	heap.Push(&s.waiting, c)
}

func probabilityOf(odds float64) float64 { return odds / (1 + odds) }

func (c *conversation) replyProbability(output float64) float64 {
	odds := c.replyOdds * math.Pow(output/c.OutputTokens.Median, c.OutputPower)
	return probabilityOf(odds * math.Pow(c.added, c.InputPower))
}

// continuePrompt writes the next prompt.
func (s *server) continuePrompt(c *conversation, output int, reply LogNormal) {
	// summaryShare is the most of the context that a summary takes.
	const summaryShare = 0.3
	tokens := c.prompt.tokens
	switch {
	case s.chance(c.RewriteShare):
		s.cut(&c.prompt, c.systemTokens+s.rng.IntN(1+tokens-c.systemTokens))
	case s.chance(c.EditShare):
		s.cut(&c.prompt, max(c.systemTokens, tokens-int(c.EditTokens.draw(s.rng))))
	}
	c.prompt.tokens = tokens + output
	s.add(c, reply)
	if c.prompt.tokens > c.ContextTokens {
		s.cut(&c.prompt, c.systemTokens)
		c.prompt.tokens += 1 + int(summaryShare*s.rng.Float64()*float64(c.ContextTokens))
	}
}
