package cache

import (
	"math"
	"testing"
	"testing/synctest"
	"time"
)

func TestEachEntryHasItsOwnTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCache(t, intOptions{Capacity: 10, TTL: time.Minute})
		c.Set(1, 1)
		c.SetWithTTL(2, 2, 0)
		c.SetWithTTL(3, 3, math.MaxInt64)
		c.SetWithTTL(4, 4, -time.Second)
		wantNone(t, c, 4)
		time.Sleep(time.Minute - time.Nanosecond)
		wantValue(t, c, 1, 1)
		time.Sleep(time.Nanosecond)
		wantNone(t, c, 1)
		time.Sleep(1000 * time.Hour)
		wantValue(t, c, 2, 2)
		wantValue(t, c, 3, 3)
	})
}

func TestAnIdleCacheLetsItsExpiredEntriesGo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log removalLog
		c := newCache(t, intOptions{Capacity: 10_000, OnRemove: log.add})
		c.SetWithTTL(1, 10, 48*time.Hour)
		c.SetWithTTL(2, 20, time.Second)
		c.SetWithTTL(3, 30, time.Second)
		c.Set(3, 31)
		time.Sleep(2 * time.Second)
		log.want(t, "3=30 replaced, 2=20 expired")
		time.Sleep(48 * time.Hour)
		log.want(t, "3=30 replaced, 2=20 expired, 1=10 expired")

		for key := range 5000 {
			c.SetWithTTL(key, key, time.Second)
		}
		time.Sleep(2 * time.Second)
		if c.Len() != 0 {
			t.Errorf("%d expired entries are left", c.Len())
		}
	})
}

func TestExpiredEntriesMakeRoomBeforeAnyIsEvicted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCache(t, intOptions{Capacity: 100})
		fill(c, 0, 50)
		for key := 50; key < 100; key++ {
			c.SetWithTTL(key, key, time.Nanosecond)
		}
		c.Wait()
		time.Sleep(time.Nanosecond)
		fill(c, 100, 50)
		if evictions := c.Stats().Evictions; evictions != 0 || c.Len() != 100 {
			t.Errorf("%d were evicted, and %d are left", evictions, c.Len())
		}
	})
}

func TestAValueThatHasExpiredAlreadyEvictsNothing(t *testing.T) {
	c := newCache(t, intOptions{Capacity: 100, Weigher: valueAsWeight})
	c.Set(1, 50)
	c.Set(2, 50)
	c.SetWithTTL(2, 100, -time.Second)
	c.Wait()
	wantValue(t, c, 1, 50)
	wantNone(t, c, 2)
}
