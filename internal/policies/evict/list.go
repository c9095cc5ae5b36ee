package evict

// Policies lists every policy.
var Policies = []Policy{
	fifoPolicy,
	lruPolicy,
	mruPolicy,
	lfuPolicy,
	clockPolicy,
	randomPolicy,
	sievePolicy,
	arcPolicy,
	s3fifoPolicy,
	S4FIFO,
	twoQPolicy,
	slruPolicy,
	lirsPolicy,
	wtinylfuPolicy,
	gdsfPolicy,
	lecarPolicy,
	cacheusPolicy,
	lhdPolicy,
	clockProPolicy,
	lruKPolicy,
	lfudaPolicy,
	hyperbolicPolicy,
	mqPolicy,
	beladyPolicy,
}
