"""Each estimator applied to a user's table. Not public: `sjrpm survey` is the way in."""
