package cors

import (
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestAnAnswerFallsDueAndOutlastsFailures(t *testing.T) {
	var m Memory
	q, start := Question{}, time.Now()
	want := func(after time.Duration, wantDue bool) {
		t.Helper()
		answer, due := m.Recall(q, start.Add(after))
		if !answer.Allows() || due != wantDue {
			t.Errorf("after %v the answer is %v, and due is %t", after, answer, due)
		}
	}
	m.Learn(q, Answer{AllowOrigin: {AnySite}}, start)
	want(299*time.Second, false)
	want(300*time.Second, true)
	m.Learn(q, nil, start.Add(300*time.Second))
	want(304*time.Second, false)
	want(305*time.Second, true)
}

func TestAFloodOfQuestionsPushesOutOnlyWhatIsNotUsed(t *testing.T) {
	var m Memory
	now := time.Now()
	question := func(i int) Question { return QuestionOf("", "GET", http.Header{"Origin": {strconv.Itoa(i)}}) }
	large := Answer{AllowOrigin: {strings.Repeat("a", 32<<10)}}
	for i := range 1000 {
		m.Learn(question(i), large, now)
		m.Recall(question(0), now)
	}
	used, _ := m.Recall(question(0), now)
	unused, _ := m.Recall(question(1), now)
	if used == nil || unused != nil || len(m.entries) > 256 || len(m.entries) < 240 {
		t.Errorf("%d answers of 32 KiB are kept; the used one %t, and the unused one %t", len(m.entries), used != nil, unused != nil)
	}
}
