package cors

import (
	"container/list"
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"sync"
	"time"
)

const (
	// lifetime is how long an answer is used before the origin is asked again.
	lifetime = 5 * time.Minute
	// patience is how long requests wait for that. An origin that hangs must not hold up what is cached.
	patience = 2 * time.Second
	// retryDelay is how long the origin is left alone after it has failed to answer.
	retryDelay = 5 * time.Second
	// maxBytes limits the memory, in which each entry counts as entryBytes beside its headers.
	maxBytes, entryBytes = 8 << 20, 512
)

// Question stands for all that an answer may depend on.
type Question [sha256.Size]byte

// QuestionOf takes the objects that share one set of rules, and a request for one of them.
func QuestionOf(scope, method string, request http.Header) Question {
	text := fmt.Appendf(nil, "%q %q", scope, method)
	for _, name := range PreflightHeaders {
		text = fmt.Appendf(text, " %q", request[name])
	}
	return sha256.Sum256(text)
}

// Memory holds the answers that were used last. Its zero value is ready, and it is safe for concurrent use.
type Memory struct {
	lock    sync.Mutex
	entries map[Question]*list.Element
	// order has the entry that was used last at its back.
	order list.List
	bytes int
	// outdated is when all answers were last called into doubt.
	outdated time.Time
}

type entry struct {
	question Question
	// answer is nil until the origin has given one.
	answer Answer
	// due is when to ask again, as was decided at noted.
	noted, due time.Time
	// asking is open while the origin is being asked, since asked. It is otherwise nil.
	asking chan struct{}
	asked  time.Time
}

func (e *entry) bytes() int {
	total := entryBytes
	for name, values := range e.answer {
		for _, value := range values {
			total += len(name) + len(value)
		}
	}
	return total
}

// Recall returns the last answer however old it is, or nil, and whether it is time to ask again.
func (m *Memory) Recall(q Question, now time.Time) (answer Answer, due bool) {
	m.lock.Lock()
	defer m.lock.Unlock()
	element := m.entries[q]
	if element == nil {
		return nil, true
	}
	m.order.MoveToBack(element)
	e := element.Value.(*entry)
	return e.answer, !now.Before(e.due) || e.noted.Before(m.outdated)
}

// Learn notes an answer. A nil one is a failure to get any, which leaves the last in use.
func (m *Memory) Learn(q Question, answer Answer, now time.Time) {
	m.lock.Lock()
	defer m.lock.Unlock()
	e := m.entryOf(q)
	e.noted = now
	if answer == nil {
		e.due = now.Add(retryDelay)
		return
	}
	e.due = now.Add(lifetime)
	m.bytes -= e.bytes()
	e.answer = answer
	m.bytes += e.bytes()
	m.trim()
}

// Outdate makes every answer due.
func (m *Memory) Outdate(now time.Time) {
	m.lock.Lock()
	defer m.lock.Unlock()
	m.outdated = now
}

// Refresh learns what ask returns, in a goroutine that all who have the same question share. It waits a
// short while for that, and returns the last answer that there is by then, or nil.
func (m *Memory) Refresh(ctx context.Context, q Question, ask func() Answer) Answer {
	answered, asked := m.start(q, ask)
	ctx, cancel := context.WithDeadline(ctx, asked.Add(patience))
	defer cancel()
	select {
	case <-answered:
	case <-ctx.Done():
	}
	answer, _ := m.Recall(q, time.Now())
	return answer
}

func (m *Memory) start(q Question, ask func() Answer) (answered <-chan struct{}, asked time.Time) {
	m.lock.Lock()
	defer m.lock.Unlock()
	e := m.entryOf(q)
	if e.asking == nil {
		e.asking = make(chan struct{})
		e.asked = time.Now()
		go func() {
			answer := ask()
			m.Learn(q, answer, time.Now())
			m.lock.Lock()
			defer m.lock.Unlock()
			close(e.asking)
			e.asking = nil
		}()
	}
	return e.asking, e.asked
}

// entryOf finds or makes an entry. It needs the lock, as does trim.
func (m *Memory) entryOf(q Question) *entry {
	element := m.entries[q]
	if element != nil {
		m.order.MoveToBack(element)
		return element.Value.(*entry)
	}
	if m.entries == nil {
		m.entries = map[Question]*list.Element{}
	}
	e := &entry{question: q}
	m.entries[q] = m.order.PushBack(e)
	m.bytes += e.bytes()
	m.trim()
	return e
}

func (m *Memory) trim() {
	for m.bytes > maxBytes {
		oldest := m.order.Remove(m.order.Front()).(*entry)
		delete(m.entries, oldest.question)
		m.bytes -= oldest.bytes()
	}
}
