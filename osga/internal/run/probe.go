package run

// checking reports whether the pending request is a check, with the method's own in Parked.
func (r *Run) checking() bool {
	return r.phase == probing || r.phase == auditing || r.phase == verifying
}

// startProbes sets the method's request aside, to find out whether a contradiction is noise.
func (r *Run) startProbes() {
	r.Copy(r.Parked, r.X)
	r.phase = probing
	r.Accuracy.BeginProbes()
	r.placeProbe()
}

// placeProbe puts the pending check in X.
func (r *Run) placeProbe() {
	if r.phase == verifying {
		r.placeVerification()
		return
	}
	toward := r.Parked
	if r.Exhausted { // there is no next request
		toward = r.Start
	}
	r.Toward(r.X, r.Best, toward, r.Accuracy.ProbeShare())
	r.Project(r.X, nil)
}

// probed takes the reply to a check.
func (r *Run) probed(f float64) {
	if r.phase == verifying {
		r.verify(r.lagrangian(f))
		return
	}
	rise := f - r.F
	r.Improve(r.X, f)
	switch {
	case !r.Accuracy.NoteProbe(rise):
		r.placeProbe()
	case r.Accuracy.Straight():
		r.withdraw()
	default:
		if r.Accuracy.AcceptAsNoise() {
			r.Test.WidenReach()
		}
		r.resumeMethod()
	}
}

// resumeMethod ends a check, and takes up the method's request again.
func (r *Run) resumeMethod() {
	r.phase = stepping
	r.Test.MakeDue()
	r.Copy(r.X, r.Parked)
}
