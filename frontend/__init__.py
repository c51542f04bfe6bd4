"""What citizens and the public see."""
