"""Write products, logic, special ordered sets and domains with gaps as linear rows, exactly."""
