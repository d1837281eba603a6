"""Write products, logic, special ordered sets and domains with holes as linear rows, exactly."""
