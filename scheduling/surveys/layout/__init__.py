"""Where lanes lie and what photos cover. All of it is in metres on a plane, and knows no Django."""
