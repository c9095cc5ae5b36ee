// Command lru is the cachegym command with one more eviction policy, which is LRU written again:
//
//	go run ./examples/lru leaderboard --trace requests.csv --policy my-lru,lru,s3fifo
package main

import (
	"container/list"

	"github.com/cachegym/cachegym/policy"
)

type lru struct {
	order list.List
	place map[int]*list.Element
}

func (l *lru) Hit(key int)             { l.order.MoveToBack(l.place[key]) }
func (l *lru) Insert(key int, _ int64) { l.place[key] = l.order.PushBack(key) }
func (l *lru) Evict() int              { return l.order.Remove(l.order.Front()).(int) }
func (l *lru) Remove(key int)          { l.order.Remove(l.place[key]) }

func newLRU(policy.Config) policy.Policy { return &lru{place: map[int]*list.Element{}} }

func main() { policy.Main("my-lru", newLRU) }
