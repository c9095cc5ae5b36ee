package httpapi

import "github.com/cachegym/cachegym/env"

// bytesPerSavedMember covers the server's own record, so that no snapshot is free.
const bytesPerSavedMember = 128

// savedSession is a snapshot of all the environments of a connection.
type savedSession struct {
	members        []savedMember
	episode, steps int
	// bytes is what has been claimed for it alone, and episodes are those whose memory it has a share in.
	bytes    int64
	episodes []uint64
}

type savedMember struct {
	memberState
	snapshot env.Snapshot
}

// episodeSharer is a snapshot that keeps some memory alive together with the others of its episode.
type episodeSharer interface {
	EpisodeBytes() (episode uint64, bytes int64)
}

type snapshotMessage struct {
	ID    int64 `json:"id"`
	Bytes int64 `json:"bytes"`
}

// releasedMessage tells what a connection still holds.
type releasedMessage struct {
	Snapshots int `json:"snapshots"`
}

var errSearchInEvaluation = env.Invalidf("an evaluation allows no snapshots, as they would show the future; " +
	"search on another connection")

func (s *session) takeSnapshot() (snapshotMessage, error) {
	switch {
	case s.isEvaluating():
		return snapshotMessage{}, errSearchInEvaluation
	case !s.batch.isRunning():
		return snapshotMessage{}, errNoEpisode
	}
	saved := &savedSession{episode: s.episode, steps: s.steps}
	for i := range s.batch.members {
		if err := saved.add(&s.batch.members[i], s.account); err != nil {
			saved.release(s.account)
			return snapshotMessage{}, err
		}
	}
	s.lastSnapshot++
	s.snapshots[s.lastSnapshot] = saved
	return snapshotMessage{ID: s.lastSnapshot, Bytes: saved.bytes}, nil
}

func (saved *savedSession) add(m *member, a *account) error {
	snapshotter, ok := m.playing().Env.(env.Snapshotter)
	if !ok {
		return env.Invalidf("%s has no snapshots; its author can add them through env.Snapshotter", m.base.Spec().ID)
	}
	snapshot, err := snapshotter.Snapshot()
	if err != nil {
		return err
	}
	if sharer, shares := snapshot.(episodeSharer); shares {
		episode, bytes := sharer.EpisodeBytes()
		if err := a.holdEpisode(episode, bytes); err != nil {
			return err
		}
		saved.episodes = append(saved.episodes, episode)
	}
	bytes := snapshot.Bytes() + bytesPerSavedMember
	if err := a.claim(bytes); err != nil {
		return err
	}
	m.variant.retain()
	saved.members = append(saved.members, savedMember{m.memberState, snapshot})
	saved.bytes += bytes
	return nil
}

func (saved *savedSession) release(a *account) {
	a.giveBack(saved.bytes)
	for _, episode := range saved.episodes {
		a.leaveEpisode(episode)
	}
	for _, m := range saved.members {
		m.variant.release()
	}
}

func (s *session) restore(id int64) error {
	saved := s.snapshots[id]
	switch {
	case s.isEvaluating():
		return errSearchInEvaluation
	case saved == nil:
		return env.Invalidf("this connection has no snapshot %d; restore one that it took and has not released", id)
	}
	s.episode, s.steps = saved.episode, saved.steps
	return s.batch.each(func(i int, m *member) error {
		r, err := saved.members[i].snapshot.Restore()
		if err != nil {
			return err
		}
		m.memberState = saved.members[i].memberState
		m.show(r)
		s.batch.report(i)
		return nil
	})
}

// release passes over ids that it does not know, so that releasing twice does no harm.
func (s *session) release(ids []int64) releasedMessage {
	for _, id := range ids {
		if saved := s.snapshots[id]; saved != nil {
			saved.release(s.account)
			delete(s.snapshots, id)
		}
	}
	return releasedMessage{Snapshots: len(s.snapshots)}
}
