package experiment

import (
	"sync"

	"github.com/cachegym/cachegym/env"
)

const (
	// trainedWeight is roughly how many baselines' runs take as long as one that trains.
	trainedWeight = 50
	// trainingShare is roughly the part of a frozen policy's run that goes on training.
	trainingShare = 0.8
)

// meter estimates how far one job has come. The job writes it, and the runner reads it.
type meter struct {
	mutex sync.Mutex
	// done is the share of the job that is over. The episode that reporter plays, if any,
	// is worth a further episodeWorth.
	done, episodeWorth float64
	reporter           env.ProgressReporter
}

// reach notes the share that is done, with no episode under way.
func (m *meter) reach(done float64) { m.follow(nil, done, 0) }

// follow notes that e plays an episode which takes the job from done to done plus worth.
func (m *meter) follow(e env.Env, done, worth float64) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.done, m.episodeWorth = done, worth
	m.reporter, _ = e.(env.ProgressReporter)
}

func (m *meter) share() float64 {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.reporter == nil {
		return m.done
	}
	return m.done + m.episodeWorth*m.reporter.EpisodeShare()
}

// shareDone estimates how much of all the jobs' time has passed.
func shareDone(jobs []Job, meters []meter) float64 {
	done, total := 0.0, 0.0
	for i := range jobs {
		weight := 1.0
		if jobs[i].policy.baseline == nil {
			weight = trainedWeight
		}
		done += weight * meters[i].share()
		total += weight
	}
	return done / max(total, 1)
}
